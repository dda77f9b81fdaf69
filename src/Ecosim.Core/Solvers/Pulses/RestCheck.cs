using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>Tells whether the triggers would leave a solution at an equilibrium of the rates.</summary>
internal static class RestCheck
{
    /// <summary>The first trigger whose condition holds at a state, and which moves the species from there.</summary>
    /// <param name="equations">With no added quantities.</param>
    public static string? Disturber(EventEquations equations, double[] inputs, double[] state)
    {
        var flow = EventFlow.Of(equations, inputs, StepControl.DefaultTolerance, CancellationToken.None);
        try
        {
            flow.Resume(state, time: 0);
        }
        catch (FlowException)
        {
            // A condition that has no value there does not hold.
            return null;
        }

        return flow.Holding.Select(position => equations.Jumps[position]!).FirstOrDefault(Moves)?.Name;

        bool Moves(Jump jump)
        {
            Wide[] after = Array.ConvertAll(state, value => (Wide)value);
            return !jump.Bind(inputs).TryApply(after, time: 0)
                || !after.Select(value => value.Value).SequenceEqual(state);
        }
    }
}
