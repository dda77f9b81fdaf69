namespace Ecosim.Core.Solvers.Densities;

/// <summary>Finds a mean first-passage time. Compiled once; safe to share between threads.</summary>
public interface IPassageSolver
{
    /// <exception cref="NotApplicableException">The method cannot find the time.</exception>
    PassageTime Solve(double[] inputs, double[] start, CancellationToken cancellation);
}

/// <summary>A mean first-passage time, as its natural logarithm.</summary>
/// <param name="Error">Of the logarithm.</param>
/// <param name="Doubt">Why it should not be trusted, or why it is infinite.</param>
public sealed record PassageTime(double Log, double Error, string? Doubt = null)
{
    /// <summary>The time to a condition that holds from the start.</summary>
    internal static PassageTime Zero { get; } = new(double.NegativeInfinity, 0);

    /// <summary>What to do about the <see cref="Doubt"/>.</summary>
    internal Remedy Remedy { get; init; }

    internal static PassageTime Infinite(string reason) =>
        new(double.PositiveInfinity, 0, $"The mean time is infinite: {reason}");
}
