using Ecosim.Core.Statistics;

namespace Ecosim.Core.Tests.Statistics;

public class IntervalTests
{
    /// <summary>A quantile is rounded to five digits.</summary>
    private const double Rounding = 5e-5;

    /// <summary>With one degree of freedom, Student's t is Cauchy's distribution.</summary>
    [Theory]
    [InlineData(0.025)]
    [InlineData(0.975)]
    [InlineData(1 - 1e-6)]
    public void The_quantile_for_two_values_is_found_however_far_out(double probability) =>
        Near.Relative(Math.Tan(Math.PI * (probability - 0.5)), Intervals.Student(count: 2, probability), Rounding);

    [Fact]
    public void That_for_very_many_is_the_normal_one() =>
        Near.Relative(Intervals.Normal, Intervals.HalfWidth(count: 10_000_000), Rounding);
}
