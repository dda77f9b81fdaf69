namespace Ecosim.Grains.Workers;

/// <summary>What a silo's worker and its host tell each other. Each property has one writer.</summary>
internal sealed class SiloCondition
{
    /// <summary>What a silo reports of a failed call, as after any pause or loss of a silo. It soon passes.</summary>
    public const string UnnamedTrouble = "a silo or the storage is not available";

    /// <summary>Whether there is a sweep for this silo. Until the catalog has answered, there may be.</summary>
    public bool HasSweeps { get; set; } = true;

    /// <summary>Why the store takes no results just now, if the host knows.</summary>
    public string? StoreTrouble { get; set; }
}
