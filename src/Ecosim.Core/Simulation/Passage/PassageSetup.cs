namespace Ecosim.Core.Simulation.Passage;

/// <summary>Each path runs until it meets the boundary or <paramref name="MaxTime"/> has passed.</summary>
/// <param name="Origin">Where the quantile sketch of the arrival times is finest.</param>
public sealed record PassageSetup(PathSettings Paths, double MaxTime, int Bins, double Origin)
{
    public long MaxSteps => Math.Max(1, (long)Math.Ceiling((MaxTime / Paths.Dt) - 1e-9));

    public static PassageSetup Read(BinaryReader reader) => new(PathSettings.Read(reader), reader.ReadDouble(), reader.ReadInt32(), reader.ReadDouble());

    public void Write(BinaryWriter writer)
    {
        Paths.Write(writer);
        writer.Write(MaxTime);
        writer.Write(Bins);
        writer.Write(Origin);
    }
}
