using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Tests.Simulation;

public class StepPilotTests
{
    private static readonly PathFailure Stiff = new(FailureKind.Stiff, 1, "stiff");

    [Fact]
    public void A_run_whose_step_was_far_too_long_is_made_again_at_the_shorter_one()
    {
        var pilot = Pilot();

        Assert.True(pilot.RetreatsAfter(null, () => 0.1));
        Assert.Equal(0.1, pilot.Dt);
    }

    [Theory]
    [InlineData(0.5, 0.5)]
    [InlineData(1000, 10)]
    public void A_run_that_stands_proposes_its_own_limit_up_to_ten_times_its_step(double longest, double proposed)
    {
        var pilot = Pilot();

        Assert.False(pilot.RetreatsAfter(null, () => longest));
        Assert.Equal(1, pilot.Dt);
        Assert.Equal(proposed, pilot.Proposed);
    }

    [Fact]
    public void A_failure_is_blamed_on_the_step_twice_and_then_on_the_model()
    {
        var pilot = Pilot();

        bool[] retreats = [.. Enumerable.Range(0, 3).Select(_ => pilot.RetreatsAfter(Stiff, Unasked))];

        Assert.Equal([true, true, false], retreats);
    }

    [Fact]
    public void Growth_without_bound_is_never_blamed_on_the_step() =>
        Assert.False(Pilot().RetreatsAfter(Stiff with { Kind = FailureKind.Overgrown }, Unasked));

    [Fact]
    public void The_users_step_is_kept() => Assert.False(Pilot(isGiven: true).RetreatsAfter(Stiff, Unasked));

    [Fact]
    public void A_model_that_always_asks_for_less_cannot_keep_it_going()
    {
        var pilot = Pilot();

        int runs = Enumerable.Range(0, 100).TakeWhile(_ => pilot.RetreatsAfter(null, () => pilot.Dt / 10)).Count();

        Assert.Equal(pilot.MostRetreats, runs);
    }

    private static StepPilot Pilot(bool isGiven = false) => new(1, isGiven, step => step) { MostRetreats = 4 };

    private static double Unasked() => throw new InvalidOperationException("A failed run has no states.");
}
