using Ecosim.Experiments.Input;
using MathNet.Numerics.Distributions;
using static Ecosim.Experiments.Tests.Analyses.EventModel;

namespace Ecosim.Experiments.Tests.Analyses;

public class ExtinctionTests
{
    [Theory]
    [InlineData("", 5e-6)]
    [InlineData("extinct_below = 1e-4", 1e-4)]
    [InlineData("extinct_below = { x = 1e-7 }", 1e-7)]
    public void The_share_is_that_of_the_paths_below_the_level(string keys, double level)
    {
        // log x moves as −t + W.
        var results = Moving(5, "-0.5*x + x*w")
            .Run("trajectories", $"duration = 15; every = 15; paths = 10000; {keys}");

        Near.Sampled(Normal.CDF(Math.Log(5) - 15, Math.Sqrt(15), Math.Log(level)), results.Estimate("extinct_share"));
        Assert.Contains("x has died out by t = 15", results.Estimate("final").Note);
    }

    [Fact]
    public void A_whole_number_dies_out_at_zero_even_if_it_is_not_observed()
    {
        var model = new EventModel("x = 2, y = 3", Step("x", "x = -1"), Step("1", "y = 1"));
        var results = model.Run("trajectories", "duration = 1; every = 1; observe = ['y', 'x + y']; paths = 10000");

        Near.Sampled(Math.Pow(1 - Math.Exp(-1), 2), results.Estimate("extinct_share"));
        Assert.Equal("x", results.Estimate("extinct_share").Text("variable"));
        Assert.Equal("", results.Estimate("final", "y").Note);
        Assert.Equal("ok", results.Estimate("final", "x + y").Status);
        Assert.Contains("die out (x)", results.Estimate("final", "x + y").Note);
    }

    [Theory]
    [InlineData("monte-carlo", 15, false)]
    [InlineData("monte-carlo", 20, true)]
    [InlineData("deterministic", 15, false)]
    [InlineData("deterministic", 20, true)]
    public void A_species_that_starts_at_zero_is_measured_against_its_peak(string method, double end, bool hasDied)
    {
        // y = t exp(−t) peaks at 1/e, and falls to a millionth of that at t = 17.7.
        string keys = $"methods = '{method}'\nduration = {end}\nevery = {end}\npaths = 2";
        var results = Direct.Run($"{Typed.Many(("-x", 1), ("x - y", 0))}\n[trajectories]\n{keys}");

        string[] extinct =
        [
            .. results["estimates"]
                .Where(row => row.Text("quantity") == "extinct_share")
                .Select(row => row.Text("variable")),
        ];
        Assert.Equal(hasDied ? ["x", "y"] : ["x"], extinct);
    }

    [Fact]
    public void A_mean_field_dies_out_though_it_never_reaches_zero()
    {
        var results = BirthsAndDeaths(10, "x", "2*x").Run("trajectories", "methods = 'deterministic'; duration = 20");

        Assert.Equal(1, results.Estimate("extinct_share").Value);
        Assert.Contains("x has died out", results.Estimate("final").Note);
    }

    [Fact]
    public void A_signed_quantity_never_dies_out()
    {
        var results = Direct.Run($"{Typed.One("-1", 1, isSigned: true)}\n[trajectories]\nduration = 5");

        Assert.Equal("", Assert.Single(results["estimates"]).Note);
    }

    [Theory]
    [InlineData("-1", "zero or more")]
    [InlineData("'low'", "must be a number")]
    [InlineData("{ z = 1 }", "unknown key 'z'")]
    public void A_bad_level_is_refused(string level, string cause)
    {
        var error = Assert.Throws<InputException>(() =>
            Moving(1, "-x").Run("trajectories", $"duration = 1; extinct_below = {level}")
        );

        Assert.Contains(cause, error.Message);
    }

    [Theory]
    [InlineData("1e-4 - 10*x", true)]
    [InlineData("-10*x", false)]
    public void A_species_with_an_inflow_is_not_called_lost(string rate, bool isFed)
    {
        var share = Direct.Run($"{Typed.One(rate, 1e4)}\n[trajectories]\nduration = 5").Estimate("extinct_share");
        Assert.Equal(1, share.Value);
        Assert.Equal(isFed, share.Note.Contains("not gone for good"));
        Assert.Equal(!isFed, share.Note.Contains("has died out"));
    }
}
