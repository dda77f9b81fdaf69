namespace Ecosim.Core.Solvers.Densities;

/// <summary>A method has no answer here. The message says why.</summary>
/// <param name="limit">The state in which the population ends for certain, if that is the reason.</param>
public sealed class NotApplicableException(string reason, double[]? limit = null) : Exception(reason)
{
    public double[]? Limit => limit;

    /// <summary>The one of two species that dies out, if that is the reason.</summary>
    public int? Extinct { get; init; }
}

/// <summary>A solver's value, with its estimated error of discretisation.</summary>
public readonly record struct Solved(double Value, double Error);

/// <summary>A stationary distribution.</summary>
/// <param name="Summaries">For each variable: its mean, sd, and 5%, 50% and 95% quantiles. A moment that does not exist is infinite.</param>
/// <param name="Doubt">Why it should not be trusted, if so.</param>
public sealed record Law(Marginal[] Variables, Solved[][] Summaries, string? Doubt = null)
{
    /// <summary>For each variable, a doubt that concerns it alone.</summary>
    public string?[] OwnDoubts { get; init; } = [];

    public string? DoubtOf(int variable) => OwnDoubts.ElementAtOrDefault(variable) ?? Doubt;
}

/// <summary>A mean first-passage time, as its natural logarithm.</summary>
/// <param name="Error">Of the logarithm.</param>
public sealed record PassageTime(double Log, double Error, string? Doubt = null);

/// <summary>Compiled once; safe to share between threads.</summary>
public interface ILawSolver
{
    /// <exception cref="NotApplicableException">There is no stationary density, or the method cannot find it.</exception>
    Law Solve(double[] inputs, double[] start, CancellationToken cancellation);
}

/// <summary>Compiled once; safe to share between threads.</summary>
public interface IPassageSolver
{
    /// <exception cref="NotApplicableException">The method cannot find the time.</exception>
    PassageTime Solve(double[] inputs, double[] start, CancellationToken cancellation);
}
