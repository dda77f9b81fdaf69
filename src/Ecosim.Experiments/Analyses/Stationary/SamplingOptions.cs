using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>How long-run averages are sampled. A null time is chosen at each point.</summary>
internal sealed record SamplingOptions(
    Accuracy Accuracy,
    double? BurnIn,
    double? Duration,
    double? Dt,
    double? SampleEvery
)
{
    public static readonly string[] Keys = [.. Accuracy.Keys, "burn_in", "duration", "dt", "sample_every"];

    /// <param name="firstPaths">The paths to begin with when a precision is given.</param>
    public static SamplingOptions Read(
        Section section,
        Study study,
        int firstPaths,
        bool mayBeAuto = false,
        int usualPaths = 1024
    )
    {
        var accuracy = Accuracy.Read(section, study, usualPaths, firstPaths, mayBeAuto: mayBeAuto);
        double? burnIn = section.Time("burn_in", mayBeZero: true);
        double? duration = section.Time("duration");
        double? dt = section.Time("dt");
        double? sampleEvery = section.Time("sample_every");
        Steps.CheckOrder(section, dt, "sample_every", sampleEvery, duration);
        Steps.Check(section, dt, (burnIn ?? 0) + (duration ?? sampleEvery ?? 0));
        return new SamplingOptions(accuracy, burnIn, duration, dt, sampleEvery);
    }
}
