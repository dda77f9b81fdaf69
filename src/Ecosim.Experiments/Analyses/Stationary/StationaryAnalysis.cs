using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Densities.Averaging;
using Ecosim.Core.Solvers.MasterEquation;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>The long-run distribution of the observed variables.</summary>
internal sealed class StationaryAnalysis : Analysis
{
    /// <summary>The estimates of each variable, in the order of their rows.</summary>
    public static readonly Quantity[] Quantities =
    [
        Quantity.Mean,
        Quantity.Sd,
        Quantity.Q05,
        Quantity.Q50,
        Quantity.Q95,
        Quantity.BelowRange,
        Quantity.AboveRange,
    ];

    private readonly StationaryOptions _options;
    private readonly Dictionary<Method, Lazy<StationaryMonteCarlo>> _simulations;
    private readonly Dictionary<Method, Lazy<ILawSolver>> _solvers = [];
    private readonly Lazy<LinearNoiseMethod> _linearNoise;

    public StationaryAnalysis(Section section, Study study)
        : base(
            section,
            study,
            Offer.MonteCarlo,
            Simulations.TauLeaping,
            Offer.FokkerPlanck,
            EquationSolvers.MasterEquation,
            Offer.Averaging,
            LinearNoiseMethod.Offer
        )
    {
        _options = StationaryOptions.Read(section, study);
        _simulations = Simulations.For(study.Model, model => new StationaryMonteCarlo(study, model, _options));
        _solvers[Method.FokkerPlanck] = new(() => EquationSolvers.FokkerPlanck(study.Model, _options.Observables));
        _solvers[Method.MasterEquation] = new(() => new MasterLaw(study.Model, _options.Observables));
        _linearNoise = new(() => new LinearNoiseMethod(study.Model, _options));
        if (study.Base is { } declared)
            _solvers[Method.Averaging] = new(() => new AveragedLaw(study.Model, declared, _options.Observables));
    }

    public override IEnumerable<Expr> Expressions =>
        [.. Study.Model.Expressions, .. _options.Observables, .. BaseExpressions];

    public override IEnumerable<Table> Tables =>
        [
            Table.Estimates,
            Table.Densities,
            Table.Settings,
            .. _options.Joint is null ? [] : new[] { Table.JointDensities },
            .. Methods.Contains(Method.LinearNoise) ? new[] { Table.Covariances } : [],
        ];

    protected override IReadOnlyList<Expr> Watched => _options.Observables;

    /// <summary>The rows of a variable that has no values.</summary>
    public static IEnumerable<Estimate> Refusal(Observed variable, Verdict verdict) =>
        Quantities.Select(quantity => new Estimate(variable.Name, quantity) { Verdict = verdict });

    protected override double EstimateSteps(Method method, double[] parameters)
    {
        if (!method.IsSimulation())
            return 0;
        var at = Prepare(parameters);
        return at.Obstacle is null ? _simulations[method].Value.Planner.EstimateSteps(at) : 0;
    }

    public override Task Run(double[] parameters, Rounds rounds, Rows rows)
    {
        var at = Prepare(parameters, rounds);
        return RunEach(rows, at, method => EquationSolvers.FailOnFault(() => Run(method, at, rounds, rows)));
    }

    protected override IEnumerable<Estimate> Blanks(Method method) => _options.Variables.SelectMany(BlanksOf);

    /// <summary>A tally has only a mean.</summary>
    private IEnumerable<Estimate> BlanksOf(Observed variable) =>
        variable.Value.Mentions(Study.Model.TallyNames)
            ? [new Estimate(variable.Name, Quantity.Mean)]
            : Refusal(variable, Verdict.Ok);

    private async Task<Verdict?> Run(Method method, Situation at, Rounds rounds, Rows rows)
    {
        if (method.IsSimulation())
            return await _simulations[method].Value.Run(at, rounds, rows);

        if (method == Method.LinearNoise)
        {
            _linearNoise.Value.Run(at, rows, rounds.Cancellation);
            return null;
        }

        var law = _solvers[method].Value.Solve(at.Inputs, at.Start, rounds.Cancellation);
        new LawRows(_options, law, method, Methods).AddTo(rows);
        return null;
    }
}
