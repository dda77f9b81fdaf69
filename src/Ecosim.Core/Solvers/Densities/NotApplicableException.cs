namespace Ecosim.Core.Solvers.Densities;

/// <summary>A method has no answer here. The message says why.</summary>
/// <param name="limit">The state in which the population ends for certain, if that is the reason.</param>
public sealed class NotApplicableException(string reason, double[]? limit = null) : Exception(reason)
{
    internal NotApplicableException(string reason, Remedy remedy)
        : this(reason) => Remedy = remedy;

    public double[]? Limit => limit;

    /// <summary>The one of two species that dies out, if that is the reason.</summary>
    public int? Extinct { get; init; }

    internal Remedy Remedy { get; init; }

    /// <summary>The variable that <see cref="Remedy.AskForLevelOfSlowVariable"/> refers to.</summary>
    internal string? SlowVariable { get; init; }
}
