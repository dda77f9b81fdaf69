using Ecosim.Core;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Experiments.Analyses.Stationary.Conditioned;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>
/// What the noise-free equations say of the states in which paths may settle. It is found when asked for.
/// </summary>
internal sealed class Basins(Study study, StationaryPlanner planner, Situation at, CancellationToken cancellation)
{
    // A search for other stable equilibria costs more than a run of fewer operations, or grows too fast with species.
    private const double WorthSearching = 1e8;
    private const int MostSpeciesSearched = 4;

    /// <summary>An equilibrium within this share of itself from the samples has been visited.</summary>
    private const double SameValue = 1e-6;

    private bool? _areSeveral;

    /// <summary>A condition outside which no equilibrium counts.</summary>
    public Given? Given { get; init; }

    private bool CanSearch =>
        study.Model.Species.Count <= MostSpeciesSearched
        && planner.Simulator.Scales.IsAutonomous
        && study.Model.Events.All(one => one.Occasion == Occasion.Random);

    private double[] Parameters => at.Inputs[..study.Model.Parameters.Count];

    private EquilibriumSet Equilibria => field ??= study.Preparer.Search.FindAll(Parameters, cancellation);

    /// <summary>Whether there are several attractors. Null if that cannot be told.</summary>
    public bool? AreSeveral() => CanSearch ? _areSeveral ??= CountAttractors() > 1 : null;

    /// <summary>
    /// Paths that all stay in one basin look settled, so the other basins are found from the equations.
    /// </summary>
    public Verdict? Judge(Sampling run)
    {
        bool isWorthIt = Given is not null || run.Tally.Paths * planner.Simulator.PathCost(run.Setup) >= WorthSearching;
        if (!CanSearch || !isWorthIt)
            return null;

        double[][] stable = [.. Equilibria.Equilibria.Where(one => one.IsStable).Select(one => one.State)];

        // Survivors are drawn toward any state where they would last longer, even if it is the only stable one.
        bool hasOthers = stable.Length > 1;
        if (
            !(hasOthers || Given is not null)
            || stable.Where(IsAllowed).FirstOrDefault(IsUnvisited) is not { } unvisited
        )
        {
            return null;
        }

        string where = string.Join(", ", unvisited.Select(value => Numbers.Brief(value)));
        string finding = hasOthers
            ? $"The model has several stable equilibria, and no path came near the one at ({where})."
            : $"The model has a stable equilibrium at ({where}), and no path came near it.";
        return Verdict.Warning(
            $"{finding} This describes the basin that the paths started in, and depends on that start. "
                + "Use [first_passage] for the time to leave it."
        );

        bool IsUnvisited(double[] state) =>
            run.Variables.Zip(planner.Observe(at.Inputs, state), IsFarFrom).Contains(true);
    }

    private static bool IsFarFrom(Samples samples, double value)
    {
        var sketch = samples.Tally.Sketch;
        double outside = Math.Max(sketch.Min - value, value - sketch.Max);
        return outside > samples.Sd.Value + (SameValue * Math.Abs(value)) + samples.Resolution;
    }

    private bool IsAllowed(double[] species) => Given?.HoldsAt(at.Inputs, study.Model.Layout.StateOf(species)) ?? true;

    private int CountAttractors()
    {
        var equations = new FlowEquations(study.Model, study.Model.SteadyRates);
        var search = new AttractorSearch(equations, at.Inputs, Equilibria.Equilibria, cancellation)
        {
            Totals = study.Preparer.Search.TotalsAt(Parameters),
        };
        var others = search.FindCycles(at.Start);
        int stable = Equilibria.Equilibria.Count(one => one.IsStable);
        return stable + others.Cycles.Count + others.OtherRests.Count + (others.Chaos is null ? 0 : 1);
    }
}
