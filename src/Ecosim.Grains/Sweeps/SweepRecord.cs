using Ecosim.Experiments;

namespace Ecosim.Grains.Sweeps;

/// <summary>
/// What is stored of a sweep. Which jobs are done is known from the result store, not from here. The names of the
/// properties are part of the stored format.
/// </summary>
internal sealed class SweepRecord
{
    public int Format { get; set; } = Engine.Format;

    public Submission? Submission { get; set; }

    /// <summary>Null if the sweep was never started, or has been deleted.</summary>
    public SweepStatus? Status { get; set; }

    /// <summary>The point grains that may hold a checkpoint.</summary>
    public string[] OpenPoints { get; set; } = [];
}
