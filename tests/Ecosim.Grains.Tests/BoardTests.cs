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
        var board = new JobBoard(new JobOutcome[2], 1, _clock);
        var (silent, alive) = (Assert.IsType<Batch>(board.Draw(1)), Assert.IsType<Batch>(board.Draw(1)));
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
        var board = new JobBoard([JobOutcome.Pending, JobOutcome.Done, JobOutcome.Pending, JobOutcome.Pending], 2, _clock);
        var report = new WorkReport("silo", default, Assert.IsType<Batch>(board.Draw(1)).Lease, [new(0, JobOutcome.Failed, false)], null);
        board.Accept(report);
        board.Accept(report);
        Assert.Equal((1, 1, false), (board.PointsDone, board.PointsFailed, board.IsFinished));
    }

    [Fact]
    public void Units_are_merged_in_their_order_however_they_finish()
    {
        var board = new RoundBoard(new() { Round = new([], 3, 0.1) }, _clock);
        foreach (int unit in (int[])[2, 0, 2, 1])
            board.Accept(new UnitResult(0, unit, [(byte)unit], UnitState.Finished));
        var fold = Assert.IsType<Fold>(board.Take());
        Assert.Equal<byte>([0, 1, 2], fold.Parts.Select(part => part[0]));
        Assert.True(fold.IsLast);
    }

    [Fact]
    public void An_unfinished_unit_goes_on_from_its_state_and_a_result_of_another_round_is_ignored()
    {
        var board = new RoundBoard(new() { Round = new([[9]], 1, 0.1) }, _clock);
        board.Accept(new UnitResult(0, 0, [1], UnitState.Finished));
        board.Accept(new UnitResult(1, 0, [2], UnitState.Unfinished));
        Assert.Equal([2], Assert.IsType<RunUnit>(board.Take()).Resume);
        Assert.Null(board.Take());
    }
}
