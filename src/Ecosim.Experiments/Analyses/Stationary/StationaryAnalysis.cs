using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Densities.Averaging;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>The long-run distribution of the observed variables.</summary>
internal sealed class StationaryAnalysis : Analysis
{
    public static readonly Quantity[] Quantities = [Quantity.Mean, Quantity.Sd, Quantity.Q05, Quantity.Q50, Quantity.Q95, Quantity.BelowRange, Quantity.AboveRange];

    private readonly StationaryOptions _options;
    private readonly Lazy<StationaryMonteCarlo> _monteCarlo;
    private readonly Lazy<ILawSolver> _fokkerPlanck;
    private readonly Lazy<ILawSolver?> _averaging;

    public StationaryAnalysis(Section section, Study study)
        : base(section, study)
    {
        _options = StationaryOptions.Read(section, study);
        _monteCarlo = new(() => new(study, _options));
        _fokkerPlanck = new(() => Applicability.FokkerPlanck(study.Model, _options.Observables));
        _averaging = new(() => study.Base is { } declared ? new AveragedLaw(study.Model, declared, _options.Observables) : null);
    }

    public override IEnumerable<Expr> Expressions => Study.Model.Expressions.Concat(_options.Observables).Concat(BaseExpressions());

    public override IEnumerable<Table> Tables => [Table.Estimates, Table.Densities, Table.Settings, .. _options.Joint is null ? [] : new[] { Table.JointDensities }];

    protected override Method[] Methods => _options.Methods;

    public static IEnumerable<Estimate> Refusal(Observed variable, Verdict verdict) => Quantities.Select(quantity => new Estimate(variable.Name, quantity) { Verdict = verdict });

    public override double EstimateSteps(double[] parameters) =>
        Methods.Contains(Method.MonteCarlo) && Prepare(parameters) is { Obstacle: null } situation ? _monteCarlo.Value.Planner.EstimateSteps(situation) : 0;

    public override Task Run(double[] parameters, Rounds rounds, Rows rows)
    {
        var at = Prepare(parameters, rounds);
        return RunEach(rows, async method =>
        {
            if (at.Obstacle is not null || method == Method.MonteCarlo)
                return at.Obstacle ?? await _monteCarlo.Value.Run(at, rounds, rows);
            var obstacle = Applicability.Of(method, Study, _options.Observables);
            if (obstacle is null && (method == Method.Averaging ? _averaging.Value : _fokkerPlanck.Value) is { } solver)
                LawRows.Add(rows, method, _options, solver.Solve(at.Inputs, at.Start, rounds.Cancellation));
            return obstacle;
        });
    }

    protected override IEnumerable<Estimate> Blanks(Method method) => _options.Variables.SelectMany(variable => Refusal(variable, Verdict.Ok));
}
