using Ecosim.Core.Statistics;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>What a solution does in the long run.</summary>
public enum Ending
{
    Rest,
    Cycle,
    Unbounded,

    /// <summary>None of the others could be shown. The solution may be chaotic, or very slow.</summary>
    Unsettled,
}

/// <summary>Where one solution ends.</summary>
/// <param name="State">Where the solution was last.</param>
public sealed record Attractor(Ending Ending, double[] State, Cycle? Cycle = null)
{
    /// <summary>The largest Lyapunov exponent, if the solution is unsettled because it is chaotic.</summary>
    internal Mean? Chaos { get; init; }
}

/// <summary>Where the solutions from many starts end.</summary>
/// <param name="OtherRests">Where solutions came to rest that is none of the known equilibria.</param>
/// <param name="HasUnsettled">Whether some solution settled on nothing.</param>
public sealed record Attractors(List<Cycle> Cycles, List<double[]> OtherRests, bool HasUnsettled)
{
    /// <summary>The largest Lyapunov exponent of the first solution that proved chaotic, if one did.</summary>
    internal Mean? Chaos { get; init; }
}
