using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Thresholds;

/// <summary>The values of a parameter at which an equilibrium changes its stability.</summary>
internal sealed class ThresholdsAnalysis : Analysis
{
    public static readonly string[] Keys = ["methods", "parameter", "from", "to"];

    private static readonly Verdict Partial = Verdict.Warning(
        "Some branches may be missing, since not every equilibrium could be listed. Run [equilibria] to see why."
    );

    private static readonly Verdict OverBudget = Verdict.Warning(
        "The search was stopped before it had followed every branch, so thresholds may be missing. Narrow the range."
    );

    private readonly Variation _varied;
    private readonly Lazy<EquilibriumSearch> _equilibria;

    public ThresholdsAnalysis(Section section, Study study)
        : base(section, study, Offer.Deterministic)
    {
        _varied = new Variation(section, "parameter", study);
        _equilibria = new(() => new EquilibriumSearch(_varied.Model));

        // A parameter may act through the initial value of a total alone.
        var starts = _varied.Model.Species.Select(species => species.Initial);
        bool actsThroughStart = Variation.IsIn(starts) && DependsOnStart(study.ParametersAt(0));
        if (!actsThroughStart)
            _varied.RequireEffect(section, "parameter", _varied.Model.SteadyRates);
        WarnIfTimed(study.Model);
    }

    public override IEnumerable<Expr> Expressions => _varied.Model.SteadyRates;

    public override IEnumerable<Table> Tables => [Table.Estimates, Table.Thresholds, Table.Branches];

    public override bool DependsOnStart(double[] parameters) => TotalsAt(parameters).Any;

    public override Task Run(double[] parameters, Rounds rounds, Rows rows) =>
        RunAtOnce(rows, () => Solve(parameters, rows, rounds.Cancellation));

    protected override IEnumerable<Estimate> Blanks(Method method) => [new(_varied.Name, Quantity.Count)];

    /// <summary>The totals at an arbitrary value in the range, and so at all but special ones.</summary>
    private Totals TotalsAt(double[] parameters) =>
        _equilibria.Value.TotalsAt([.. parameters, _varied.From + (Arbitrary.Moderate(1)[0] * _varied.Width)]);

    private void Solve(double[] parameters, Rows rows, CancellationToken cancellation)
    {
        // The varied value is one more parameter, which the search sets.
        int position = parameters.Length;
        var search = new ThresholdSearch(
            _equilibria.Value,
            [.. parameters, 0],
            position,
            _varied.From,
            _varied.To,
            cancellation
        );
        var thresholds = search.Thresholds;
        foreach (var threshold in thresholds)
        {
            Cells[] columns = [_varied.Name, threshold.Kind.Spelt(), threshold.Value, SpeciesNames, threshold.State];
            rows.Add(Table.Thresholds, SpeciesNames.Length, columns);
        }

        foreach (var branch in search.Diagram.GroupBy(point => point.Branch))
            AddBranch(rows, branch.Key, [.. branch]);

        var verdict = Verdict.Ok;
        if (thresholds.Count == 0)
            verdict = verdict.And(new Verdict(Status.Ok, $"No threshold was found for {_varied.Mention}."));
        if (search.LostAt is double value)
            verdict = verdict.And(Lost(value));
        if (search.IsOverBudget)
            verdict = verdict.And(OverBudget);
        if (search.IsPartial)
            verdict = verdict.And(Partial);
        if (verdict != Verdict.Ok)
        {
            rows.AddEstimates(
                Method.Deterministic,
                [new Estimate(_varied.Name, Quantity.Count, thresholds.Count).With(verdict)]
            );
        }
    }

    private void AddBranch(Rows rows, int branch, DiagramPoint[] points)
    {
        double[] values = Array.ConvertAll(points, point => point.Value);
        double[] isStable = Array.ConvertAll(points, point => point.IsStable ? 1.0 : 0);
        foreach (var (i, name) in SpeciesNames.Index())
        {
            double[] sizes = Array.ConvertAll(points, point => point.State[i]);
            rows.Add(Table.Branches, points.Length, [_varied.Name, branch, values, isStable, name, sizes]);
        }
    }

    private Verdict Lost(double value) =>
        Verdict.Warning(
            $"A branch could not be followed past {_varied.Name} = {Numbers.Brief(value, 6)}, "
                + "where the rates may have a jump or no value. A threshold there is missing."
        );
}
