using Ecosim.Core.Simulation.Stationary;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Tests.Planning;

public class PacingTests
{
    private readonly Pacing _pacing = new();

    [Fact]
    public void A_pilot_has_a_small_share_and_a_check_one_in_proportion_to_its_cost()
    {
        Assert.InRange(ShareOf(pathCost: 1e6, share: 0), 0.01, 0.1);
        Assert.Equal(0.5, ShareOf(pathCost: 1e8, share: 0.5), tolerance: 1e-12);
        Assert.Equal(1.5, ShareOf(pathCost: 3e8, share: 0), tolerance: 1e-12);
    }

    [Fact]
    public void A_pilot_of_unknown_length_moves_too() =>
        Assert.True(ShareOf(pathCost: double.PositiveInfinity, share: 0) > 0);

    private double ShareOf(double pathCost, double share)
    {
        var round = new PathRound<StationaryTally>(new(0, 1024), pathCost, share, (_, _, _, _) =>
            throw new NotSupportedException()
        );
        return _pacing.Next(round, [round]).SharePerCall * round.Calls;
    }
}
