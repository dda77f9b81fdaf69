using Ecosim.Experiments.Planning;

namespace Ecosim.Grains.Sweeps;

/// <summary>A sweep while its jobs are being handed out: its board, and the tallies that make up its status.</summary>
/// <param name="resumedFrom">The status when the sweep was started or last taken up.</param>
internal sealed class ActiveSweep(SweepStatus resumedFrom, JobOutcome[] outcomes, TimeProvider time)
{
    private readonly Dictionary<string, Effort> _efforts = new(resumedFrom.Silos);
    private SweepState _state = resumedFrom.State;

    public JobBoard Board { get; } = new(outcomes, resumedFrom.JobsPerPoint, time);

    public SweepStatus Status() =>
        resumedFrom with
        {
            State = _state,
            PointsDone = Board.PointsDone,
            PointsFailed = Board.PointsFailed,
            PointsReused = Math.Min(resumedFrom.PointsReused + Board.PointsReused, Board.PointsDone),
            Progress = Board.Progress,
            Silos = new Dictionary<string, Effort>(_efforts),
        };

    public Assignment? Draw(int jobs)
    {
        var assignment = Board.Draw(jobs);
        if (assignment is not null)
            _state = SweepState.Running;
        return assignment;
    }

    public void Accept(WorkReport report)
    {
        _efforts[report.Silo] = _efforts.GetValueOrDefault(report.Silo) + report.Effort;
        Board.Accept(report);
    }
}
