using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>Where a solution ends once its triggers have fallen silent, as the rates alone would have it.</summary>
internal static class SilentEnd
{
    /// <summary>Whether no trigger would fire on the way from a solution to that end, or on it.</summary>
    public static bool IsLasting(
        EventEquations equations,
        double[] inputs,
        EventFlow silent,
        Attractor end,
        CancellationToken cancellation
    )
    {
        var flow = EventFlow.Of(equations, inputs, StepControl.DefaultTolerance, cancellation);
        flow.Resume(equations.WidenState(end.Cycle?.State ?? end.State), silent.Timetable.LastIrregular);

        // A solution that has had for ever to get there only tends to any boundary on which it ends.
        if (end.Cycle is not { } cycle)
            return silent.Time >= PoincareSection.EndOfTime || !flow.Holding.Except(silent.Holding).Any();

        flow.AdvanceTo(flow.Time + cycle.Period);
        return flow.Events == 0;
    }
}
