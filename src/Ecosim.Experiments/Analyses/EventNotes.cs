using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Solvers.Pulses;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>Words what the deterministic method has to say about a model's events.</summary>
internal static class EventNotes
{
    public static bool Has(this Model model, Occasion occasion) => model.Events.Any(one => one.Occasion == occasion);

    /// <summary>All that the events depend on, which the noise-free rates do not show.</summary>
    public static IEnumerable<Expr> EventExpressions(this Model model) => model.Events.SelectMany(one => one.Dynamics);

    /// <summary>For an analysis of the long run. Null if no event comes at listed times.</summary>
    public static Verdict? ListedLeftOut(Model model)
    {
        string[] names = [.. model.Events.Where(one => one.Occasion == Occasion.Listed).Select(one => one.Name)];
        if (names.Length == 0)
            return null;
        return Verdict.Warning(
            $"This is how the model behaves once the events at listed times ({string.Join(", ", names)}) are "
                + "over. They may decide which state is reached, or change a conserved total: see [trajectories]."
        );
    }

    /// <summary>
    /// For an analysis that takes the rounding out of timed and triggered events. With random events the numbers are
    /// those of a mean field anyway, so it is then no cause for a warning.
    /// </summary>
    public static Verdict? RoundingLeftOut(Model model)
    {
        if (Unrounded.FirstRounding(model) is not string name)
            return null;

        string note = $"The rounding in the event {name} is left out, which matters where numbers are small.";
        return new Verdict(model.Has(Occasion.Random) ? Status.Ok : Status.Warning, note);
    }

    /// <summary>What is wrong or doubtful about the mean field of the random events, at some states of rest.</summary>
    public static Verdict? MeanFieldAt(RandomEventCheck check, double[] inputs, IReadOnlyList<double[]> states)
    {
        if (!check.Any)
            return null;

        var faults = states.Select(state => check.FaultAt(inputs, state, time: 0));
        if (faults.OfType<string>().FirstOrDefault() is string fault)
            return Verdict.Warning($"{fault} That state is listed, but the model makes no sense there.");
        return Doubt(check.DoubtAt(inputs, states.Select(state => (state, 0.0)), observed: Expr.Zero));
    }

    public static Verdict? Doubt(string? cause) => cause is null ? null : Verdict.Warning(cause);
}
