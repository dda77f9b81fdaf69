namespace Ecosim.Core.Simulation.Stationary;

/// <summary>
/// How one observed variable is recorded. Only the bins show in the results; the rest serve accuracy.
/// </summary>
/// <param name="Low">The left edge of the first bin.</param>
/// <param name="High">The right edge of the last bin, which includes it.</param>
/// <param name="Origin">Where the quantile sketch is finest.</param>
/// <param name="Centre">Moments are summed about this, so that a narrow distribution keeps its digits.</param>
/// <param name="Scale">Moments are summed in this unit, clear of overflow and underflow.</param>
/// <param name="Lower">
/// A guess at the 5% quantile, as the next two are at the median and the 95% quantile. Each path's share of samples
/// below a guess is counted, and its spread between paths gives the quantile's error.
/// </param>
public readonly record struct Axis(
    double Low,
    double High,
    double Origin,
    double Centre,
    double Scale,
    double Lower,
    double Median,
    double Upper
);

internal enum VariableKind
{
    Plain,

    /// <summary>It is always a whole number.</summary>
    Whole,

    /// <summary>It has one of the model's tallies, as an amount per unit time. Only its mean has a meaning.</summary>
    Rate,
}

/// <summary>
/// Each path is sampled <paramref name="Samples"/> times, every <paramref name="Stride"/> steps after its burn-in.
/// </summary>
/// <param name="HasJoint">Whether the simulator's pair of variables is binned jointly too.</param>
public sealed record StationarySetup(
    PathSettings Paths,
    long BurnInSteps,
    long Stride,
    long Samples,
    int Bins,
    bool HasJoint,
    Axis[] Axes
)
{
    /// <summary>With fewer samples a path, its early and late parts cannot be compared.</summary>
    public const int FewestToCompare = 8;

    public long Steps => Scatter.Steps + BurnInSteps + (Stride * Samples);

    public double BurnIn => BurnInSteps * Paths.Dt;

    public double Duration => Stride * Samples * Paths.Dt;

    /// <summary>That of each variable. If there are none, all are plain.</summary>
    internal VariableKind[] Kinds { get; init; } = [];

    internal Scatter Scatter { get; init; }

    /// <summary>The bins, with one more on each side for the samples outside them.</summary>
    internal int Slots => Bins + 2;

    /// <summary>The same Brownian paths and moments of sampling, at half the step.</summary>
    public StationarySetup Halved() =>
        this with
        {
            Paths = Paths.Halved(),
            BurnInSteps = 2 * BurnInSteps,
            Stride = 2 * Stride,
            Scatter = Scatter.Halved(),
        };

    /// <summary>The same moments of sampling with so many times the steps, and noise of their own.</summary>
    internal StationarySetup Finer(int factor) =>
        this with
        {
            Paths = Paths with { Dt = Paths.Dt / factor },
            BurnInSteps = factor * BurnInSteps,
            Stride = factor * Stride,
            Scatter = Scatter with { StepsPerSlot = factor * Scatter.StepsPerSlot },
        };
}
