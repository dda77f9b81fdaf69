using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Paths;

/// <summary>Carries a <see cref="PathFailure"/> from a process to the simulator, which puts it in its tally.</summary>
internal sealed class PathFailedException(PathFailure failure) : Exception(failure.Cause)
{
    /// <summary>No population is this large, and its square still fits in a double.</summary>
    public const double Ceiling = 1e100;

    /// <summary>Keeps a message about a large model readable.</summary>
    private const int MostValuesShown = 9;

    public PathFailure Failure { get; } = failure;

    public static PathFailedException Unbounded(FailureKind kind, string species, double time)
    {
        string cause =
            $"{species} blew up: it passed 1e100 at t = {Numbers.Brief(time)}. "
            + "Check the signs in its rate and that something limits its growth.";
        return new(new PathFailure(kind, time, cause));
    }

    /// <param name="state">The value of each name. The last is time.</param>
    public static PathFailedException Undefined(
        string what,
        IEnumerable<string> names,
        double[] state,
        string explanation
    )
    {
        string cause = $"{what} is not a finite number at {Where(names, state)}. {explanation}";
        return new(new PathFailure(FailureKind.Undefined, state[^1], cause));
    }

    /// <summary>A state in words, as in "x = 3, t = 0.5".</summary>
    public static string Where(IEnumerable<string> names, double[] state)
    {
        var typed = names.Zip(state).Where(one => !one.First.StartsWith('@'));
        var values = typed.Select(one => $"{one.First} = {Numbers.Brief(one.Second)}");
        return string.Join(", ", values.TakeLast(MostValuesShown));
    }

    public static PathFailedException UndefinedBoundary(StateLayout layout, double[] state) =>
        Undefined("The 'until' condition", layout.Names, state, UndefinedPart.General);

    public static PathFailedException Stiff(double time)
    {
        string cause =
            $"The equations change too fast for the step at t = {Numbers.Brief(time)}: "
            + "they are stiff or blow up there.";
        return new(new PathFailure(FailureKind.Stiff, time, cause));
    }
}
