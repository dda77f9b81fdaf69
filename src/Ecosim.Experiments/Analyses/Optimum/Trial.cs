namespace Ecosim.Experiments.Analyses.Optimum;

/// <summary>The long-run mean and variance of the objective at one value of the parameter.</summary>
/// <param name="Mean">Minus infinity where it has none.</param>
/// <param name="Error">The solver's error in the mean.</param>
/// <param name="DiesOut">Whether some species is lost.</param>
/// <param name="Note">Why it has no mean, or what is doubtful about it.</param>
internal sealed record Trial(
    double At,
    double Mean,
    double Variance = double.NaN,
    double Error = 0,
    bool DiesOut = false,
    string Note = ""
)
{
    /// <summary>
    /// Whether it has no mean because an event broke down. Only trials that are solved at once can tell.
    /// </summary>
    public bool HasFailed { get; init; }

    public bool HasMean => double.IsFinite(Mean);

    /// <summary>Whether it has a mean, with every species alive.</summary>
    public bool IsAlive => HasMean && !DiesOut;

    public static Trial WithoutMean(double at, string note, bool diesOut = false) =>
        new(at, double.NegativeInfinity, DiesOut: diesOut, Note: note);

    public static Trial Read(BinaryReader reader) =>
        new(
            At: reader.ReadDouble(),
            Mean: reader.ReadDouble(),
            Variance: reader.ReadDouble(),
            Error: reader.ReadDouble(),
            DiesOut: reader.ReadBoolean(),
            Note: reader.ReadString()
        );

    public void Write(BinaryWriter writer)
    {
        writer.Write(At);
        writer.Write(Mean);
        writer.Write(Variance);
        writer.Write(Error);
        writer.Write(DiesOut);
        writer.Write(Note);
    }
}
