using Ecosim.Core.Randomness;

namespace Ecosim.Core.Simulation;

/// <summary>With a model and its index, all that determines a path.</summary>
/// <param name="Inputs">The values of the model's inputs.</param>
/// <param name="Start">The species' initial values.</param>
public sealed record PathSettings(double[] Inputs, double[] Start, long Seed, PathFamily Family, double Dt)
{
    /// <summary>Each path starts at a random time below this, so that the paths' samples together cover every phase of a forcing.</summary>
    public double Stagger { get; init; }

    /// <summary>Whether each pair of steps has the noise that one step of twice the length would have had.</summary>
    public bool IsHalved { get; private init; }

    /// <summary>The same Brownian paths at half the step.</summary>
    public PathSettings Halved() => this with { Dt = Dt / 2, IsHalved = true };
}

/// <summary>The paths numbered from <paramref name="First"/>.</summary>
public readonly record struct PathRange(int First, int Count);

/// <summary>What one slice of work gives: the encoded tally if its paths are done, or else the state to go on from.</summary>
public readonly record struct Slice(byte[] Bytes, bool IsComplete, bool HasFailed = false)
{
    /// <summary>The operations that a slice of passages spent, on idle lanes too.</summary>
    public double Work { get; init; }
}
