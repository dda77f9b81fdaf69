using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Thresholds;

/// <summary>The values of a parameter at which an equilibrium changes its stability.</summary>
internal sealed class ThresholdsAnalysis : Analysis
{
    public static readonly string[] Keys = ["methods", "parameter", "from", "to"];

    private readonly Variation _varied;
    private readonly Lazy<EquilibriumSearch> _search;

    public ThresholdsAnalysis(Section section, Study study)
        : base(section, study)
    {
        section.Choices("methods", Method.Deterministic);
        _varied = new(section, "parameter", study);
        _varied.RequireEffect(section, "parameter", _varied.Model.SteadyRates);
        _search = new(() => new(_varied.Model));
        WarnIfTimed(study.Model);
    }

    public override IEnumerable<Expr> Expressions => _varied.Model.SteadyRates;

    public override IEnumerable<Table> Tables => [Table.Estimates, Table.Thresholds, Table.Branches];

    public override Task Run(double[] parameters, Rounds rounds, Rows rows)
    {
        var search = new ThresholdSearch(_search.Value, [.. parameters, 0], parameters.Length, _varied.From, _varied.To, rounds.Cancellation);
        var thresholds = search.Thresholds;
        foreach (var threshold in thresholds)
            rows.Add(Table.Thresholds, SpeciesNames.Length, [_varied.Name, threshold.Kind.Spelt(), threshold.Value, SpeciesNames, threshold.State]);
        foreach (var branch in search.Diagram.GroupBy(point => point.Branch))
        {
            foreach (var (i, name) in SpeciesNames.Index())
                rows.Add(Table.Branches, branch.Count(), [_varied.Name, branch.Key, Column(point => point.Value), Column(point => point.IsStable ? 1 : 0), name, Column(point => point.State[i])]);

            Cells Column(Func<DiagramPoint, double> field) => branch.Select(field).ToArray();
        }

        var verdict = Verdict.Ok
            .And(thresholds.Count > 0 ? null : new(Status.Ok, $"No threshold was found for {_varied.Name} from {Numbers.Exact(_varied.From)} to {Numbers.Exact(_varied.To)}."))
            .And(search.LostAt is double lost
                ? Verdict.Warning($"A branch could not be followed past {_varied.Name} = {Numbers.Brief(lost, 6)}, where the rates may have a corner or a jump. A threshold there is missing.")
                : null)
            .And(search.IsPartial ? Verdict.Warning("Some branches may be missing, since not every equilibrium could be listed. Run [equilibria] to see why.") : null);
        if (verdict != Verdict.Ok)
            rows.AddEstimates(Method.Deterministic, [new(_varied.Name, Quantity.Count, thresholds.Count) { Verdict = verdict }]);
        return Task.CompletedTask;
    }

    protected override IEnumerable<Estimate> Blanks(Method method) => [new(_varied.Name, Quantity.Count)];
}
