using Ecosim.Core;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Solvers.Pulses;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Equilibria;

/// <summary>
/// <c>[equilibria]</c> for a model with periodic events, whose fixed points it lists, or with triggers, where it lists
/// the equilibria that those leave in peace.
/// </summary>
internal sealed class PulsedEquilibria(Study study, bool wantsCycles)
{
    private static readonly Verdict Family = Verdict.Warning(
        "The cycle from the initial values does not attract: a start nearby gives another."
    );

    private static readonly Verdict ChangedTotal = Verdict.Warning(
        "Between the events the equations conserve a total that the events change. The equilibria are listed only "
            + "for its initial value."
    );

    private static readonly Verdict TooShort = Verdict.Warning(
        "The period may be too short: one that undoes less than a millionth of a deviation "
            + "makes every state look fixed."
    );

    private static readonly Verdict LostMultiplier = new(
        Status.Ok,
        "A growth rate of minus infinity stands for a multiplier that is zero, or too small to resolve."
    );

    private readonly Lazy<EventEquations> _triggered = new(() =>
        new EventEquations(Unrounded.Of(study.Model), added: [])
    );

    private Model Model => study.Model;

    /// <exception cref="NotApplicableException">The model has nothing that could be listed.</exception>
    public void Solve(double[] parameters, Situation at, EquilibriumRows rows, CancellationToken cancellation)
    {
        var found = Model.Has(Occasion.Periodic)
            ? FindFixedPoints(parameters, at, cancellation)
            : FindRests(parameters, at, cancellation);
        var shared = Verdict.Ok.And(EventNotes.RoundingLeftOut(Model));
        var verdict = found
            .Verdict.And(EquilibriumRows.Judge(found.Set))
            .And(shared)
            .And(EventNotes.ListedLeftOut(Model));
        verdict = verdict.And(
            EventNotes.MeanFieldAt(found.Random, at.Inputs, [.. found.Set.Equilibria.Select(one => one.State)])
        );

        // The second moments would need the events' own noise.
        rows.AddEquilibria(found.Set, meanSquareRate: _ => double.NaN);
        if (found.Attractors is { } attractors)
        {
            rows.AddCycles(attractors.Cycles, shared.And(attractors.HasFamily ? Family : null));
            verdict = verdict.And(rows.AddUnsettled(attractors.HasUnsettled, attractors.Chaos));
            verdict = verdict.And(JudgeFailure(attractors, found.Set));
        }

        rows.AddCount(found.Set, verdict);
    }

    /// <summary>A solution may well blow up, or be harvested to nothing, beside a fixed point that is sound.</summary>
    private static Verdict? JudgeFailure(PulsedAttractors attractors, EquilibriumSet set)
    {
        if (attractors.Failure is not { } failure)
            return null;

        bool hasOtherEnd = attractors.Cycles.Count > 0 || set.Equilibria.Any(one => one.State.Any(value => value != 0));
        bool isHarmless = failure.IsOverBudget || failure.IsUnbounded || (hasOtherEnd && !failure.IsEndless);
        return new Verdict(isHarmless ? Status.Warning : Status.Failed, $"From the initial values: {failure.Message}");
    }

    private static Verdict Describe(Period period)
    {
        double phase =
            period.Start - (period.Length * Math.Floor(period.Start / period.Length * (1 - Timetable.SameMoment)));
        double moment = phase > 0 ? phase : period.Length;
        return new Verdict(
            Status.Ok,
            $"These states come back every {Numbers.Brief(period.Length, 6)}, just after the events of "
                + $"t = {Numbers.Brief(moment, 6)}."
        );
    }

    private Findings FindFixedPoints(double[] parameters, Situation at, CancellationToken cancellation)
    {
        var search = study.Preparer.FixedPoints;
        var period = search.PeriodAt(parameters);
        var totals = search.TotalsAt(parameters);
        var set = search.FindAll(parameters, hints: [], cancellation);

        var attractors = FindAttractors(search.Equations, at, period, totals, set, cancellation);
        double[][] missed = [.. attractors?.Rests.Where(rest => !EquilibriumRows.IsListed(rest, set)) ?? []];
        if (missed.Length > 0 && !set.HasContinuum)
            set = search.FindAll(parameters, missed, cancellation);

        // With one event and no forcing, the period and the moment go without saying.
        bool isPlain = Model.Events.Where(one => one.Occasion == Occasion.Periodic).Count() == 1 && !search.IsForced;
        var verdict = Verdict
            .Ok.And(isPlain ? null : Describe(period))
            .And(TotalNotes.Respected(totals, Model.SpeciesNames));
        if (set.Equilibria.Any(one => one.Eigenvalues is [{ Real: double.NegativeInfinity }, ..]))
            verdict = verdict.And(LostMultiplier);
        if (set.HasContinuum && search.IsCostly)
            verdict = verdict.And(TooShort);
        if (!set.HasContinuum && Array.Find(missed, rest => !EquilibriumRows.IsListed(rest, set)) is { } unlisted)
        {
            verdict = verdict.And(
                Verdict.Warning(
                    $"Solutions also come back to {Place(unlisted)}, which could not be refined, and is not listed."
                )
            );
        }

        return new Findings(set, attractors, search.Equations.Random, verdict);
    }

    private Findings FindRests(double[] parameters, Situation at, CancellationToken cancellation)
    {
        if (new PeriodFinder(Model).IsForced)
        {
            const string Cause =
                "The model has triggers and depends on time, so it has no equilibria or cycles to list.";
            throw new NotApplicableException(Cause, Remedy.FollowSolution);
        }

        var equations = _triggered.Value;
        var set = study.Preparer.Search.FindAll(parameters, cancellation);
        var ofRates = study.Preparer.Search.TotalsAt(parameters);
        var totals = at.Obstacle is null ? Model.TotalsAt(at.Inputs, at.Start) : Totals.None;
        var attractors = FindAttractors(equations, at, period: null, totals, set, cancellation);

        var verdict = Verdict.Ok.And(TotalNotes.Respected(totals, Model.SpeciesNames));
        if (ofRates.All.Length > totals.All.Length)
            verdict = verdict.And(ChangedTotal);

        List<Equilibrium> kept = [];
        foreach (var equilibrium in set.Equilibria)
        {
            string? trigger = RestCheck.Disturber(equations, at.Inputs, equilibrium.State);
            bool isReached = attractors?.Rests.Exists(rest => EquilibriumRows.AreSame(rest, equilibrium.State))
                ?? false;
            if (trigger is null || isReached)
                kept.Add(equilibrium);
            if (trigger is not null)
                verdict = verdict.And(NoteTrigger(trigger, equilibrium.State, isReached));
        }

        return new Findings(set with { Equilibria = kept }, attractors, equations.Random, verdict);
    }

    private PulsedAttractors? FindAttractors(
        EventEquations equations,
        Situation at,
        Period? period,
        Totals totals,
        EquilibriumSet set,
        CancellationToken cancellation
    )
    {
        if (!wantsCycles)
            return null;

        var search = new PulsedAttractorSearch(equations, at.Inputs, period, totals, set.Equilibria, cancellation);
        return search.Find(at.Obstacle is null ? at.Start : null);
    }

    private Verdict NoteTrigger(string trigger, double[] state, bool isReached)
    {
        string consequence = isReached
            ? "So only a solution that stays within that condition rests there, and one that enters it is moved."
            : "So it is not listed.";
        return new Verdict(
            Status.Ok,
            $"The condition of the event {trigger} holds at the equilibrium {Place(state)}. {consequence}"
        );
    }

    private string Place(double[] state) =>
        string.Join(", ", Model.SpeciesNames.Zip(state, (name, value) => $"{name} = {Numbers.Brief(value, 6)}"));

    private sealed record Findings(
        EquilibriumSet Set,
        PulsedAttractors? Attractors,
        RandomEventCheck Random,
        Verdict Verdict
    );
}
