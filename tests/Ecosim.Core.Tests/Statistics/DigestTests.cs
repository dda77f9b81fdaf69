using Ecosim.Core.Statistics;

namespace Ecosim.Core.Tests.Statistics;

public sealed class DigestTests
{
    [Fact]
    public void More_values_than_a_stack_holds_can_be_added_at_once()
    {
        const int Count = 2_000_001;
        double[] values = [.. Enumerable.Range(0, Count).Select(k => (double)k)];
        var digest = new Digest();
        digest.Add(values);

        // Evenly spaced values are interpolated exactly, but for rounding.
        Assert.Equal(1_000_000, digest.Quantile(0.5), tolerance: 1e-3);
    }
}
