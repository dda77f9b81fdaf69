using Ecosim.Core.Expressions;
using Ecosim.Experiments.Analyses.Stationary;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Optimum;

/// <summary>The value of a parameter at which an expression's long-run mean is greatest.</summary>
internal sealed class OptimumAnalysis : Analysis
{
    public static readonly string[] Keys = ["methods", "maximize", "over", "from", "to", .. SamplingOptions.Keys];

    /// <summary>For an estimate of the work: the stationary runs that a search comes to.</summary>
    private const int TypicalRuns = 10;

    private static Offer[] OffersFor(Study study) =>
        [
            Offer.MonteCarlo,
            Simulations.TauLeaping,
            Offer.FokkerPlanck,
            EquationSolvers.MasterEquation,
            Offer.DeterministicInLongRun(study.Model),
        ];

    private readonly Objective _objective;
    private readonly Dictionary<Method, Lazy<OptimumMonteCarlo>> _simulations;
    private readonly Dictionary<Method, Lazy<OptimumSolver>> _solvers = [];

    public OptimumAnalysis(Section section, Study study)
        : base(section, study, OffersFor(study))
    {
        _objective = new Objective(section, study);
        var sampling = SamplingOptions.Read(section, study, firstPaths: 256);
        _simulations = Simulations.For(_objective.Varied.Model, model => new OptimumMonteCarlo(
            _objective,
            model,
            study.Seed,
            sampling
        ));
        _solvers[Method.FokkerPlanck] = new(() => new OptimumSolver(_objective, new DensityTrials(_objective)));
        _solvers[Method.MasterEquation] = new(() => new OptimumSolver(_objective, new ChainTrials(_objective)));
        _solvers[Method.Deterministic] = new(() => new OptimumSolver(_objective, new NoiseFreeTrials(_objective)));
    }

    public override IEnumerable<Expr> Expressions => _objective.Expressions;

    public override IEnumerable<Table> Tables => [Table.Estimates, Table.Objective, Table.Settings];

    protected override IReadOnlyList<Expr> Watched => [_objective.Typed];

    protected override double EstimateSteps(Method method, double[] parameters)
    {
        if (!method.IsSimulation())
            return 0;
        var at = _objective.At(parameters, (_objective.Varied.From + _objective.Varied.To) / 2);
        return at.Obstacle is null ? TypicalRuns * _simulations[method].Value.Planner.EstimateSteps(at) : 0;
    }

    public override Task Run(double[] parameters, Rounds rounds, Rows rows) =>
        RunEach(rows, at: null, method => EquationSolvers.FailOnFault(() => Run(method, parameters, rounds, rows)));

    protected override IEnumerable<Estimate> Blanks(Method method) => _objective.Reported(_objective.Blanks);

    private async Task<Verdict?> Run(Method method, double[] parameters, Rounds rounds, Rows rows)
    {
        if (!method.IsSimulation())
            await _solvers[method].Value.Run(parameters, rounds, rows);
        else if (await _simulations[method].Value.Run(parameters, rounds, rows) is { } refusal)
            return refusal;

        if (method != Method.Deterministic)
            rows.Judge(method, Study.Preparer.JudgeNoise(Prepare(parameters)));

        return null;
    }
}
