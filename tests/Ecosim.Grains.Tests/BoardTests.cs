using Ecosim.Experiments.Planning;
using Ecosim.Grains.Points;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Grains.Tests;

public class BoardTests
{
    private readonly ManualClock _clock = new();

    [Fact]
    public void A_silent_workers_jobs_are_handed_out_again_and_a_renewed_lease_is_kept()
    {
        var board = new JobBoard(new JobOutcome[2], jobsPerPoint: 1, _clock);
        var silent = Assert.IsType<Batch>(board.Draw(1));
        var alive = Assert.IsType<Batch>(board.Draw(1));
        Assert.Null(board.Draw(1));

        _clock.Advance(Timing.Lease / 2);
        board.Renew(alive.Lease);
        _clock.Advance(Timing.Lease / 2);

        Assert.Equal(silent.Jobs, Assert.IsType<Batch>(board.Draw(5)).Jobs);
        Assert.Null(board.Draw(1));
    }

    [Fact]
    public void A_report_that_comes_twice_counts_once()
    {
        JobOutcome[] outcomes = [JobOutcome.Pending, JobOutcome.Done, JobOutcome.Pending, JobOutcome.Pending];
        var board = new JobBoard(outcomes, jobsPerPoint: 2, _clock);
        var batch = Assert.IsType<Batch>(board.Draw(1));
        var finished = new FinishedJob(0, JobOutcome.Failed, WasStored: false);
        var report = new WorkReport("silo", Effort: default, batch.Lease, [finished], Shared: null);

        board.Accept(report);
        board.Accept(report);

        Assert.Equal(1, board.PointsDone);
        Assert.Equal(1, board.PointsFailed);
        Assert.False(board.IsFinished);
    }

    [Fact]
    public void Units_are_merged_in_their_order_however_they_finish()
    {
        var board = BoardOf(journal: [], units: 3);
        foreach (int unit in new[] { 2, 0, 2, 1 })
            board.Accept(new UnitResult(Depth: 0, unit, [(byte)unit], UnitState.Finished));

        var fold = Assert.IsType<Fold>(board.Take());
        Assert.Equal<byte>([0, 1, 2], fold.Parts.Select(part => part[0]));
        Assert.True(fold.IsLast);
    }

    [Fact]
    public void An_unfinished_unit_goes_on_from_its_state_and_a_result_of_another_round_is_ignored()
    {
        var board = BoardOf(
            journal:
            [
                [9],
            ],
            units: 1
        );
        board.Accept(new UnitResult(Depth: 0, Unit: 0, [1], UnitState.Finished));
        board.Accept(new UnitResult(Depth: 1, Unit: 0, [2], UnitState.Unfinished));

        Assert.Equal([2], Assert.IsType<RunUnit>(board.Take()).Resume);
        Assert.Null(board.Take());
    }

    [Fact]
    public void Progress_keeps_moving_and_stays_short_of_the_end_when_a_job_outruns_its_estimate()
    {
        var record = new PointRecord { Round = new RoundOutline(Journal: [], Units: 1, SharePerCall: 0.1) };
        var board = new RoundBoard(record, _clock);
        List<double> shown = [];
        for (int call = 0; call < 30; call++)
        {
            board.Accept(new UnitResult(Depth: 0, Unit: 0, [], UnitState.Unfinished));
            shown.Add(record.Progress);
        }

        Assert.Equal(0.5, shown[4], tolerance: 1e-12);
        Assert.All(shown.Zip(shown.Skip(1)), pair => Assert.True(pair.First < pair.Second));
        Assert.InRange(shown[^1], 0.9, 0.99);
    }

    private RoundBoard BoardOf(byte[][] journal, int units) =>
        new(new PointRecord { Round = new RoundOutline(journal, units, SharePerCall: 0.1) }, _clock);
}
