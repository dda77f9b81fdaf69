using Ecosim.Grains.Workers;

namespace Ecosim.Grains.Tests;

public class FairShareTests
{
    private readonly FairShare _shares = new();

    public FairShareTests()
    {
        _shares.Add("old");
        _shares.Add("new");
    }

    [Fact]
    public void The_sweep_that_has_had_least_is_first_and_the_newest_wins_a_tie()
    {
        Assert.Equal(["new", "old"], _shares.InOrder());

        _shares.Charge("new", seconds: 10);
        Assert.Equal(["old", "new"], _shares.InOrder());
    }

    [Fact]
    public void A_new_sweep_does_not_stop_an_old_one_until_it_has_caught_up()
    {
        _shares.Charge("old", seconds: 3600);

        _shares.Charge("new", seconds: 20);
        Assert.Equal("new", _shares.InOrder().First());
        _shares.Charge("new", seconds: 20);
        Assert.Equal("old", _shares.InOrder().First());
    }

    [Fact]
    public void A_sweep_that_fails_lets_the_others_pass()
    {
        _shares.Charge("old", seconds: 3600);
        _shares.SendToBack("new");

        Assert.Equal(["old", "new"], _shares.InOrder());
    }
}
