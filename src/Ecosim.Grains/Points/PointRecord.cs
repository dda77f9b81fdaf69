using Ecosim.Experiments;

namespace Ecosim.Grains.Points;

/// <summary>A job's checkpoint. The names of its properties are part of the stored format.</summary>
internal sealed class PointRecord
{
    public int Format { get; set; } = Engine.Format;

    /// <summary>With no units, the job has yet to be started.</summary>
    public RoundOutline Round { get; set; } = new(Journal: [], Units: 0, SharePerCall: 0);

    /// <summary>The share of the whole job that is done, roughly.</summary>
    public double Progress { get; set; }

    /// <summary>The units before this one are in <see cref="Merged"/>.</summary>
    public int MergedEnd { get; set; }

    public byte[]? Merged { get; set; }

    /// <summary>The results that wait to be merged, by unit.</summary>
    public Dictionary<int, byte[]> Finished { get; set; } = [];

    /// <summary>The states that units will go on from, by unit.</summary>
    public Dictionary<int, byte[]> Unfinished { get; set; } = [];
}
