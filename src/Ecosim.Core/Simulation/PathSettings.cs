using Ecosim.Core.Randomness;

namespace Ecosim.Core.Simulation;

/// <summary>With a model and the path's number, all that determines a path.</summary>
/// <param name="Inputs">The values of the model's inputs.</param>
/// <param name="Start">The species' initial values.</param>
public sealed record PathSettings(double[] Inputs, double[] Start, long Seed, PathFamily Family, double Dt)
{
    /// <summary>
    /// Each path starts at a random time below this, so that the paths' samples together cover every phase of a
    /// forcing.
    /// </summary>
    public double Stagger { get; init; }

    /// <summary>Whether each pair of steps has the noise that one step of twice the length would have had.</summary>
    public bool IsHalved { get; private init; }

    /// <summary>
    /// Each path starts up to this share away from the initial values, so that chaos takes each its own way.
    /// </summary>
    internal double Shake { get; init; }

    /// <summary>The same Brownian paths at half the step.</summary>
    public PathSettings Halved() => this with { Dt = Dt / 2, IsHalved = true };
}

/// <summary>The paths numbered from <paramref name="First"/>.</summary>
public readonly record struct PathRange(int First, int Count);
