using System.Text;
using Ecosim.Experiments;

namespace Ecosim.Grains.Sweeps;

/// <summary>
/// What is stored of a sweep. Which jobs are done is known from the result store, not from here. The names of the
/// properties are part of the stored format.
/// </summary>
internal sealed class SweepRecord
{
    public int Format { get; set; } = Engine.Format;

    /// <summary>Null if it is so long that it has a <see cref="SubmissionRecord"/>.</summary>
    public Submission? Submission { get; set; }

    /// <summary>Null if the sweep was never started, or has been deleted.</summary>
    public SweepStatus? Status { get; set; }

    /// <summary>The point grains that may hold a checkpoint.</summary>
    public string[] OpenPoints { get; set; } = [];
}

/// <summary>A long submission, which is written once and not with every save of the sweep's progress.</summary>
internal sealed class SubmissionRecord
{
    /// <summary>
    /// Up to this length, a submission stays in the sweep's record, where a silo of any release looks for it.
    /// </summary>
    public const int LongestInSweep = 1 << 20;

    /// <summary>In UTF-8, since to write a string, the JSON writer takes six times its room.</summary>
    public byte[]? Experiment { get; set; }

    public int Engine { get; set; }

    public static SubmissionRecord Of(Submission submission) =>
        new() { Experiment = Encoding.UTF8.GetBytes(submission.Experiment), Engine = submission.Engine };

    public Submission? ToSubmission() =>
        Experiment is null ? null : new Submission(Encoding.UTF8.GetString(Experiment), Engine);
}
