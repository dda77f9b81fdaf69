using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Events.Firing;

/// <summary>Says why an event cannot be carried out. The state is the one before the event.</summary>
internal static class EventFailures
{
    public static PathFailedException BadRate(Model model, int index, double rate, double[] state)
    {
        string what = $"The rate of the event {model.Events[index].Name}";
        if (!double.IsFinite(rate))
            return PathFailedException.Undefined(what, model.StateNames, state, UndefinedPart.General);

        return Impossible(
            $"{what} is negative, {Numbers.Brief(rate)}, at {Where(model, state)}. "
                + "Write it as max(0, ...) if it should stop there.",
            state
        );
    }

    public static PathFailedException BadDraw(
        Model model,
        int index,
        Distribution law,
        double[] arguments,
        string need,
        double[] state
    )
    {
        string name = Draw.NameOf(law);
        string given = string.Join(", ", arguments[..Draw.ArgumentCount(law)].Select(value => Numbers.Brief(value)));
        return Impossible(
            $"The event {model.Events[index].Name} draws from {name}({given}) at {Where(model, state)}, "
                + $"but {name} needs {need}.",
            state
        );
    }

    /// <param name="target">The position in the state that would get the value.</param>
    public static PathFailedException BadValue(Model model, int index, int target, double value, double[] state)
    {
        string name = model.StateNames[target];
        string subject = $"The event {model.Events[index].Name}";
        if (double.IsNaN(value))
        {
            string what = $"The value that the event {model.Events[index].Name} gives {name}";
            return PathFailedException.Undefined(what, model.StateNames, state, UndefinedPart.General);
        }

        if (Math.Abs(value) >= PathFailedException.Ceiling)
            return PathFailedException.Unbounded(FailureKind.Overgrown, name, state[^1]);

        bool isFraction = double.IsInteger(state[target] - value) && !double.IsInteger(value);
        string hint = isFraction ? $" If {name} counts individuals, keep it whole with round( )." : "";
        return Impossible(
            $"{subject} takes {name} below zero, to {Numbers.Brief(value)}, at {Where(model, state)}. "
                + $"Let it happen only when there is enough, or limit its change with min( ).{hint}",
            state
        );
    }

    public static PathFailedException Endless(Model model, int index, double[] state) =>
        Impossible(
            $"The event {model.Events[index].Name} fires without end at {Where(model, state)}: its condition keeps "
                + "turning true while hardly any time passes. Let it move the state well away from the condition.",
            state
        );

    /// <param name="events">How many the path has had.</param>
    public static PathFailedException Explosion(Model model, double events, double[] state)
    {
        string cause =
            $"Events come ever faster: a path has had {Numbers.Brief(events, 2)} of them by {Where(model, state)}. "
            + "Check that something limits the growth.";
        return new(new PathFailure(FailureKind.Runaway, state[^1], cause));
    }

    public static PathFailedException TooMany(Model model, double[] state) =>
        Impossible(
            $"Events come so fast at {Where(model, state)} that a path would never end. "
                + "Check their rates and periods, and the length of the run.",
            state
        );

    private static string Where(Model model, double[] state) => PathFailedException.Where(model.StateNames, state);

    private static PathFailedException Impossible(string cause, double[] state) =>
        new(new PathFailure(FailureKind.Impossible, state[^1], cause));
}
