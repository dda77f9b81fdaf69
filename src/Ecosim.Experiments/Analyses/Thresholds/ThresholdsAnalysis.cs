using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Solvers.Pulses;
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

    private static readonly Verdict NoFixedPoint = Verdict.Warning(
        "No state comes back after a period anywhere in the range. Run [equilibria] or [trajectories] to see why."
    );

    private readonly Variation _varied;
    private readonly Lazy<IBranchSource> _equilibria;
    private readonly Lazy<RandomEventCheck> _randomEvents;

    public ThresholdsAnalysis(Section section, Study study)
        : base(section, study, Offer.Deterministic)
    {
        _varied = new Variation(section, "parameter", study);
        _equilibria = new(() =>
            IsPeriodic ? new FixedPointSearch(_varied.Model) : new EquilibriumSearch(_varied.Model)
        );
        _randomEvents = new(() => new RandomEventCheck(_varied.Model));

        // A parameter may act through the initial value of a total alone.
        var starts = _varied.Model.Species.Select(species => species.Initial);
        bool actsThroughStart = Variation.IsIn(starts) && Obstacle() is null && TotalsAt(study.ParametersAt(0)).Any;
        if (!actsThroughStart)
            _varied.RequireEffect(section, "parameter", Expressions);
        if (!IsPeriodic)
            WarnIfTimed(study.Model);
    }

    public override IEnumerable<Expr> Expressions => _varied.Model.SteadyRates.Concat(_varied.Model.EventExpressions());

    public override IEnumerable<Table> Tables => [Table.Estimates, Table.Thresholds, Table.Branches];

    private bool IsPeriodic => _varied.Model.Has(Occasion.Periodic);

    /// <summary>The search for fixed points begins at the initial values too.</summary>
    public override bool DependsOnStart(double[] parameters) => IsPeriodic || TotalsAt(parameters).Any;

    public override Task Run(double[] parameters, Rounds rounds, Rows rows) =>
        RunAtOnce(rows, () => Solve(parameters, rows, rounds.Cancellation));

    protected override IEnumerable<Estimate> Blanks(Method method) => [new(_varied.Name, Quantity.Count)];

    /// <summary>The totals at an arbitrary value in the range, and so at all but special ones.</summary>
    private Totals TotalsAt(double[] parameters) =>
        _equilibria.Value.TotalsAt([.. parameters, _varied.From + (Arbitrary.Moderate(1)[0] * _varied.Width)]);

    private NotApplicableException? Obstacle()
    {
        if (_varied.Model.Events.FirstOrDefault(one => one.Occasion == Occasion.Triggered) is not { } trigger)
            return FixedPointSearch.Obstacle(_varied.Model);

        return new NotApplicableException(
            $"Thresholds are not sought in a model with a triggered event, as {trigger.Name} is. "
                + $"Sweep {_varied.Name} with [equilibria], which finds its cycles."
        );
    }

    /// <summary>The model must repeat at all values in the range, and so at arbitrary ones.</summary>
    private void RequirePeriod(FixedPointSearch search, double[] parameters)
    {
        foreach (double share in Arbitrary.Moderate(count: 2))
        {
            double value = _varied.From + (share * _varied.Width);
            try
            {
                search.PeriodAt([.. parameters, value]);
            }
            catch (NotApplicableException refusal)
            {
                string where = $"At {_varied.Name} = {Numbers.Brief(value, 6)} there are no fixed points to follow.";
                throw new NotApplicableException($"{where} {refusal.Message}", refusal.Remedy);
            }
        }
    }

    private Verdict JudgeEvents(double[] parameters, ThresholdSearch search)
    {
        var model = _varied.Model;
        var verdict = Verdict.Ok.And(EventNotes.RoundingLeftOut(model)).And(EventNotes.ListedLeftOut(model));
        if (IsPeriodic && search.Diagram.Count == 0)
            verdict = verdict.And(NoFixedPoint);

        double[] noEquilibria = [.. model.Species.Select(_ => double.NaN)];
        var doubts = search.Thresholds.Select(one =>
            EventNotes.MeanFieldAt(_randomEvents.Value, [.. parameters, one.Value, .. noEquilibria], [one.State])
        );
        return verdict.And(doubts.FirstOrDefault(doubt => doubt is not null));
    }

    private void Solve(double[] parameters, Rows rows, CancellationToken cancellation)
    {
        if (Obstacle() is { } obstacle)
            throw obstacle;
        if (_equilibria.Value is FixedPointSearch fixedPoints)
            RequirePeriod(fixedPoints, parameters);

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
        if (_varied.Model.Events.Count > 0)
            verdict = verdict.And(JudgeEvents(parameters, search));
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
