using Ecosim.Core.Expressions;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>The long-run distribution of the observed variables.</summary>
internal sealed class StationaryAnalysis : Analysis
{
    private static readonly Quantity[] Quantities =
        [Quantity.Mean, Quantity.Sd, Quantity.Q05, Quantity.Q50, Quantity.Q95, Quantity.BelowRange, Quantity.AboveRange];

    private readonly StationaryOptions _options;
    private readonly Lazy<StationaryMonteCarlo> _monteCarlo;

    public StationaryAnalysis(Section section, Study study) : base(section, study)
    {
        _options = new(section, study);
        _monteCarlo = new(() => new(study, _options));
    }

    public override IEnumerable<Expr> Expressions => Study.Model.Expressions.Concat(_options.Variables.Select(variable => variable.Value));

    public override IEnumerable<Table> Tables => [Table.Estimates, Table.Densities, Table.Settings, .. _options.Joint is null ? [] : new[] { Table.JointDensities }];

    public static IEnumerable<Estimate> Refusal(Observed variable, Verdict verdict) =>
        Quantities.Select(quantity => new Estimate(variable.Name, quantity) { Verdict = verdict });

    public override async Task Run(double[] parameters, Rounds rounds, Rows rows)
    {
        var situation = Prepare(parameters, rounds);
        if ((situation.Obstacle ?? await _monteCarlo.Value.Run(situation, rounds, rows)) is { } obstacle)
            Refuse(obstacle, rows);
    }

    public override void Refuse(Verdict verdict, Rows rows)
    {
        foreach (var method in _options.Methods)
            rows.AddEstimates(method, _options.Variables.SelectMany(variable => Refusal(variable, verdict)));
    }

    public override double EstimateSteps(double[] parameters) => Prepare(parameters) is { Obstacle: null } situation ? _monteCarlo.Value.EstimateSteps(situation) : 0;
}
