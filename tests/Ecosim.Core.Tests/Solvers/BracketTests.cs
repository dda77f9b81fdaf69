using Ecosim.Core.Solvers;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Tests.Solvers;

/// <summary>The searches in one variable.</summary>
public class BracketTests
{
    [Theory]
    [InlineData(0, 2)]
    [InlineData(0, -2)]
    public void Bisection_halves_its_bracket_in_either_direction(double inside, double outside)
    {
        var bracket = Bisection.Narrow(inside, outside, halvings: 30, x => x * x < 2);

        Assert.InRange(Math.Sqrt(2), Math.Abs(bracket.Inside), Math.Abs(bracket.Outside));
        Assert.Equal(Math.ScaleB(outside - inside, -30), bracket.Outside - bracket.Inside);
    }

    /// <summary>Bisection would need 44 trials, and false position 27 without the Illinois method's halving.</summary>
    [Fact]
    public void A_smooth_root_is_closed_in_on_faster_than_by_bisection()
    {
        var (root, trials) = FindRoot(x => (x * x * x) - 0.1);

        Assert.Equal(Math.Cbrt(0.1), root, tolerance: 1e-13);
        Assert.InRange(trials, 1, 20);
    }

    [Fact]
    public void A_jump_is_found_from_its_positive_side() =>
        Assert.InRange(FindRoot(x => x > 0.3 ? 1 : -1).Root, Math.BitIncrement(0.3), 0.3 + 1e-13);

    [Fact]
    public void The_first_trial_for_a_peak_is_a_parabolas_vertex()
    {
        var peak = PeakOf(x => 5 - ((x - 1.3) * (x - 1.3)), tolerance: 1e-6);

        Assert.Equal(1.3, peak.Next() ?? double.NaN, tolerance: 1e-14);
    }

    /// <summary>The golden section alone would need 29 trials.</summary>
    [Fact]
    public void A_smooth_peak_is_found_faster_than_by_the_golden_section()
    {
        var (argmax, trials) = FindPeak(x => x * Math.Exp(-x / 1.2));

        Assert.Equal(1.2, argmax, tolerance: 1.5e-6);
        Assert.InRange(trials, 1, 20);
    }

    [Fact]
    public void A_peak_at_a_kink_is_found() =>
        Assert.Equal(0.7, FindPeak(x => Math.Min(10 * (x - 0.7), 0.7 - x)).Argmax, tolerance: 1.5e-6);

    [Fact]
    public void A_peak_beside_values_that_do_not_exist_is_found() =>
        Assert.Equal(1.7, FindPeak(x => x <= 1.7 ? x : double.NegativeInfinity).Argmax, tolerance: 1.5e-6);

    private static (double Root, int Trials) FindRoot(Func<double, double> function)
    {
        var bracket = new RootBracket(length: 1, function(0), function(1));
        int trials = 0;
        for (; bracket.IsOpen; trials++)
        {
            double x = bracket.Next();
            bracket.Add(x, function(x));
        }

        return (bracket.High, trials);
    }

    private static Peak PeakOf(Func<double, double> function, double tolerance) =>
        new((0, function(0)), (1, function(1)), (3, function(3)), tolerance);

    private static (double Argmax, int Trials) FindPeak(Func<double, double> function)
    {
        const int MostTrials = 200;
        var peak = PeakOf(function, tolerance: 1e-6);
        int trials = 0;
        for (; peak.Next() is double x; trials++)
        {
            Assert.InRange(trials, 0, MostTrials);
            peak.Add(x, function(x));
        }

        return (peak.Best.X, trials);
    }
}
