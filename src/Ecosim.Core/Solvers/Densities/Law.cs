namespace Ecosim.Core.Solvers.Densities;

/// <summary>Finds a stationary distribution. Compiled once; safe to share between threads.</summary>
public interface ILawSolver
{
    /// <exception cref="NotApplicableException">There is no stationary density, or this cannot find it.</exception>
    Law Solve(double[] inputs, double[] start, CancellationToken cancellation);
}

/// <summary>A solver's value, with its estimated error of discretisation.</summary>
public readonly record struct Solved(double Value, double Error)
{
    internal Solved WithMoreError(double error) => this with { Error = Error + error };
}

/// <summary>A stationary distribution.</summary>
/// <param name="Summaries">
/// For each variable: its mean, sd, and 5%, 50% and 95% quantiles. A moment that does not exist is infinite.
/// </param>
/// <param name="Doubt">Why it should not be trusted, if so.</param>
public sealed record Law(Marginal[] Variables, Solved[][] Summaries, string? Doubt = null)
{
    /// <summary>For each variable, a doubt that concerns it alone.</summary>
    public string?[] OwnDoubts { get; init; } = [];

    /// <summary>What to do about the <see cref="Doubt"/>.</summary>
    internal Remedy Remedy { get; init; }

    /// <summary>What to do about each of the <see cref="OwnDoubts"/>.</summary>
    internal Remedy[] OwnRemedies { get; init; } = [];

    /// <summary>For each variable, the doubts that concern single entries of its summary.</summary>
    internal Doubt?[][] SummaryDoubts { get; init; } = [];

    /// <summary>For a law among the paths that have kept a condition.</summary>
    internal Decay? Decay { get; init; }

    /// <summary>The species whose dying out the <see cref="Doubt"/> is about.</summary>
    internal int[] Doomed { get; init; } = [];

    public string? DoubtOf(int variable) => OwnDoubts.ElementAtOrDefault(variable) ?? Doubt;

    internal Remedy RemedyOf(int variable) =>
        OwnDoubts.ElementAtOrDefault(variable) is null ? Remedy : OwnRemedies.ElementAtOrDefault(variable);
}

/// <summary>Where the moments stand in a variable's summary. The quantiles follow them.</summary>
internal static class SummaryIndex
{
    public const int Mean = 0;
    public const int Sd = 1;
}

/// <summary>Why an answer should not be trusted, and what to do about it.</summary>
internal sealed record Doubt(string Cause, Remedy Remedy = Remedy.None);
