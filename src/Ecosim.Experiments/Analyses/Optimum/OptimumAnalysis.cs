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

    private readonly Objective _objective;
    private readonly Lazy<OptimumMonteCarlo> _monteCarlo;
    private readonly Dictionary<Method, Lazy<OptimumSolver>> _solvers;

    public OptimumAnalysis(Section section, Study study)
        : base(section, study)
    {
        Methods = section.Choices("methods", Method.MonteCarlo, Method.FokkerPlanck, Method.Deterministic);
        _objective = new(section, study);
        var sampling = SamplingOptions.Read(section, study, 256);
        _monteCarlo = new(() => new(_objective, study.Seed, sampling));
        _solvers = Methods.ToDictionary(method => method, method => new Lazy<OptimumSolver>(() => new(_objective, method)));
    }

    public override IEnumerable<Expr> Expressions => _objective.Expressions;

    public override IEnumerable<Table> Tables => [Table.Estimates, Table.Objective, Table.Settings];

    protected override Method[] Methods { get; }

    public override double EstimateSteps(double[] parameters) =>
        Methods.Contains(Method.MonteCarlo) && _objective.At(parameters, (_objective.Varied.From + _objective.Varied.To) / 2) is { Obstacle: null } at ? 10 * _monteCarlo.Value.Planner.EstimateSteps(at) : 0;

    public override Task Run(double[] parameters, Rounds rounds, Rows rows) => RunEach(rows, async method =>
    {
        if (method == Method.MonteCarlo)
            return await _monteCarlo.Value.Run(parameters, rounds, rows);
        var obstacle = Applicability.Of(method, Study, [_objective.Typed]);
        if (obstacle is null)
            await _solvers[method].Value.Run(parameters, rounds, rows);
        return obstacle;
    });

    protected override IEnumerable<Estimate> Blanks(Method method) =>
        [new(_objective.Varied.Name, Quantity.Argmax), new(_objective.Variable.Name, Quantity.Maximum), new(_objective.Variable.Name, Quantity.Variance)];
}
