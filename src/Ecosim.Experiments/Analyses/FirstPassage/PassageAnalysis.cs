using Ecosim.Core.Expressions;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.FirstPassage;

/// <summary>The time until a condition first holds.</summary>
internal sealed class PassageAnalysis : Analysis
{
    private static readonly Quantity[] Quantities = [Quantity.Mfpt, Quantity.Log10Mfpt, Quantity.Median, Quantity.HitProbability, Quantity.RestrictedMean];

    private readonly PassageOptions _options;
    private readonly Lazy<PassageMonteCarlo> _monteCarlo;

    public PassageAnalysis(Section section, Study study) : base(section, study)
    {
        _options = new(section, study);
        _monteCarlo = new(() => new(study, _options));
    }

    public override IEnumerable<Expr> Expressions => Study.Model.Expressions.Append(_options.Until);

    public override IEnumerable<Table> Tables => [Table.Estimates, Table.Densities, Table.Survival, Table.Settings];

    public override async Task Run(double[] parameters, Rounds rounds, Rows rows)
    {
        var situation = Prepare(parameters, rounds);
        if ((situation.Obstacle ?? await _monteCarlo.Value.Run(situation, rounds, rows)) is { } obstacle)
            Refuse(obstacle, rows);
    }

    public override void Refuse(Verdict verdict, Rows rows)
    {
        foreach (var method in _options.Methods)
            rows.AddEstimates(method, Quantities.Select(quantity => new Estimate(_options.Name, quantity) { Verdict = verdict }));
    }

    public override double EstimateSteps(double[] parameters) => Prepare(parameters) is { Obstacle: null } situation ? _monteCarlo.Value.EstimateSteps(situation) : 0;
}
