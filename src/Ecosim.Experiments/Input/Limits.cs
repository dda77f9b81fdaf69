namespace Ecosim.Experiments.Input;

/// <summary>The largest input that is accepted, on a laptop and on a cluster alike.</summary>
internal static class Limits
{
    /// <summary>A model file, and an experiment but for its points.</summary>
    public const int FileBytes = 1 << 20;

    /// <summary>
    /// A file of points, and the points as an experiment holds them. An experiment goes to a silo in one message, and
    /// Orleans takes none over 100 MB.
    /// </summary>
    public const int PointBytes = 64 << 20;
    public const int ExperimentBytes = FileBytes + PointBytes;

    /// <summary>The rows of the points times their columns. It bounds the memory for reading short values.</summary>
    public const int PointValues = 5_000_000;
    public const int Species = 64;
    public const int Noises = 128;
    public const int Events = 1024;

    /// <summary>The states of one switching noise.</summary>
    public const int Regimes = 12;

    /// <summary>Events with a condition. A path remembers a bit for each.</summary>
    public const int Triggers = 32;

    /// <summary>Variables that one analysis observes.</summary>
    public const int Observed = 256;
    public const int Points = 1_000_000;
    public const int SweptNames = 256;

    /// <summary>The draws of a sample times its names.</summary>
    public const int SampledValues = 16 * Points;

    /// <summary>Distinct operations in a model's equations, with definitions written out.</summary>
    public const int Operations = 50_000;

    /// <summary>Comparisons in the condition of a first passage.</summary>
    public const int Comparisons = 64;
    public const int Paths = 1_000_000_000;
    public const int Bins = 100_000;

    /// <summary>Bins along each side of a joint density.</summary>
    public const int JointBins = 1000;

    /// <summary>Bins over all observed variables.</summary>
    public const int TotalBins = 1_000_000;

    /// <summary>Numbers held for the trajectories of one point.</summary>
    public const int TrajectoryValues = 3_000_000;

    public const double StepsPerPath = 1e12;
}
