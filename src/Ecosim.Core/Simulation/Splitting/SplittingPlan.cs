namespace Ecosim.Core.Simulation.Splitting;

/// <summary>What a pilot run has found out for the repeats that count.</summary>
/// <param name="Window">The time for which crossings of the first level are counted, after the burn-in.</param>
/// <param name="Core">The core of the distribution, in the form of <see cref="CoreRegion.ToArray"/>.</param>
/// <param name="Scales">Each margin's inverse typical size.</param>
/// <param name="Levels">Of progress. After the last, a trial must meet the condition itself.</param>
/// <param name="LogRate">The pilot's own rough rate of passage. The repeats' rates are kept relative to it.</param>
public sealed record SplittingPlan(
    double Dt,
    double BurnIn,
    double Window,
    double[] Core,
    double[] Scales,
    double[] Levels,
    double LogRate
)
{
    /// <summary>The longest step that the passage allows, whether or not it is the one used.</summary>
    public double LongestStep { get; init; }

    /// <summary>Why it cannot be carried out, or nothing.</summary>
    public string Obstacle { get; init; } = "";

    /// <summary>What would get round the obstacle.</summary>
    internal Remedy Remedy { get; private init; }

    public static SplittingPlan Read(BinaryReader reader)
    {
        var plan = new SplittingPlan(
            Dt: reader.ReadDouble(),
            BurnIn: reader.ReadDouble(),
            Window: reader.ReadDouble(),
            Core: reader.ReadArray<double>(),
            Scales: reader.ReadArray<double>(),
            Levels: reader.ReadArray<double>(),
            LogRate: reader.ReadDouble()
        );
        plan = plan with { LongestStep = reader.ReadDouble(), Obstacle = reader.ReadString() };
        return plan.Obstacle.Length == 0 ? plan : plan with { Remedy = (Remedy)reader.ReadByte() };
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Dt);
        writer.Write(BurnIn);
        writer.Write(Window);
        writer.WriteArray<double>(Core);
        writer.WriteArray<double>(Scales);
        writer.WriteArray<double>(Levels);
        writer.Write(LogRate);
        writer.Write(LongestStep);
        writer.Write(Obstacle);
        if (Obstacle.Length > 0)
            writer.Write((byte)Remedy);
    }

    internal static SplittingPlan Refusal(string cause, Remedy remedy) =>
        new(0, 0, 0, [], [], [], 0) { Obstacle = cause, Remedy = remedy };
}
