using Ecosim.Core.Randomness;

namespace Ecosim.Core.Tests.Randomness;

public class ZigguratTests
{
    private const int Draws = 4_000_000;

    [Theory]
    [InlineData(0.01)]
    [InlineData(1)]
    [InlineData(4)]
    [InlineData(9)]
    public void Exponentials_have_their_tails(double level)
    {
        var random = new PathIdentity(1, PathFamily.Stationary, 0).Events;

        AssertShare(Math.Exp(-level), () => random.QuickExponential() > level);
    }

    [Theory]
    [InlineData(-2, 0.977249868)]
    [InlineData(0, 0.5)]
    [InlineData(0.1, 0.460172163)]
    [InlineData(1, 0.158655254)]
    [InlineData(3.8, 7.23480439e-5)]
    public void Normals_have_their_tails(double level, double share)
    {
        var random = new PathIdentity(1, PathFamily.Stationary, 0).Bridges;

        AssertShare(share, () => random.QuickNormal() > level);
    }

    private static void AssertShare(double share, Func<bool> draw)
    {
        int count = Enumerable.Range(0, Draws).Count(_ => draw());
        Assert.Equal(share * Draws, count, tolerance: 4 * Math.Sqrt(Draws * share * (1 - share)));
    }
}
