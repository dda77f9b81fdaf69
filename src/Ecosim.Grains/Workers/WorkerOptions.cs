using System.ComponentModel;
using Ecosim.Experiments;

namespace Ecosim.Grains.Workers;

/// <summary>How a silo computes.</summary>
/// <param name="Threads">How many threads compute.</param>
/// <param name="Engine">The engine version of the sweeps that the silo works on.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record WorkerOptions(int Threads, int Engine = Engine.Version)
{
    public const int MostThreads = 1024;

    /// <summary>Whether computing gives way to everything else on the machine.</summary>
    public bool Yields { get; init; }
}
