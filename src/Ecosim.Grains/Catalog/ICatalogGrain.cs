using System.ComponentModel;

namespace Ecosim.Grains.Catalog;

/// <summary>The one list of a cluster's sweeps and of the silos that work on them.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public interface ICatalogGrain : IGrainWithIntegerKey
{
    /// <summary>Adds the sweep, or replaces its entry.</summary>
    Task Put(SweepEntry sweep);

    Task Remove(string sweep);

    /// <summary>The sweeps in the order of their submission, and the silos that were heard from lately.</summary>
    Task<ClusterView> List();

    /// <summary>
    /// The sweeps that a silo should work on. Waits a while for a change if they are those that it knows.
    /// </summary>
    Task<string[]> CheckIn(SiloEntry silo, string[] known);
}

[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record SweepEntry(string Id, int Engine, bool IsActive);

/// <param name="Busy">The threads that are computing.</param>
/// <param name="Trouble">What has lately made it repeat its work, if anything.</param>
[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record SiloEntry(string Name, int Engine, int Threads, int Busy, string? Trouble);

[GenerateSerializer, Immutable]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record ClusterView(SweepEntry[] Sweeps, SiloEntry[] Silos);
