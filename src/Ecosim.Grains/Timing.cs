namespace Ecosim.Grains;

/// <summary>The intervals that the grains agree on. None of them affects a result.</summary>
internal static class Timing
{
    /// <summary>Work is handed to someone else when its worker has been silent for this long.</summary>
    public static readonly TimeSpan Lease = TimeSpan.FromSeconds(10);

    /// <summary>How often a worker renews its lease: four times in one, so that a late call does no harm.</summary>
    public static readonly TimeSpan Renewal = Lease / 4;

    /// <summary>The longest that a call waits for news before it answers that there is none.</summary>
    public static readonly TimeSpan Poll = TimeSpan.FromSeconds(1);

    /// <summary>A worker turns to the next sweep after about this long.</summary>
    public static readonly TimeSpan Turn = TimeSpan.FromSeconds(0.5);

    /// <summary>The most work on a point that a crash can lose, beyond the units in flight.</summary>
    public static readonly TimeSpan Checkpoint = TimeSpan.FromSeconds(5);
}
