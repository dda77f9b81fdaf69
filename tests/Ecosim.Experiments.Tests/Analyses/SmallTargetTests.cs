namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Conditions that hold in a region narrower than a step.</summary>
public class SmallTargetTests
{
    private static readonly string Plane =
        Typed.One("-x + w", 1, isSigned: true) + "[model.species.y]\ninitial = 0\nrate = \"-y + v\"\nsigned = true\n";

    /// <summary>At unit drift, the mean time is the distance to the band's near side.</summary>
    [Theory]
    [InlineData("abs(x - 5) < 0.001")]
    [InlineData("(x - 5)^2 < 1e-6")]
    [InlineData("0.0002 >= abs(x - 5)/5")]
    [InlineData("not abs(5 - x) > 0.001")]
    public void A_band_is_met_however_it_is_written(string until)
    {
        var results = Direct.Run(
            Typed.One("1 + 0.5*w", 0, isSigned: true)
                + $"[first_passage]\nuntil = \"{until}\"\nmethods = [\"monte-carlo\", \"pontryagin\"]"
        );
        Near.Sampled(4.999, results.Estimate("mfpt", method: "monte-carlo"));
        Near.Relative(4.999, results.Estimate("mfpt", method: "pontryagin").Value, 1e-6);
    }

    /// <summary>The radius of this Ornstein–Uhlenbeck process has T' = 1/r.</summary>
    [Theory]
    [InlineData("x^2 + y^2 <= 0.0001")]
    [InlineData("sqrt(x^2 + y^2) <= 0.01")]
    public void A_small_disc_is_not_taken_for_a_wall(string until) =>
        Near.Sampled(Math.Log(100), Direct.Run(Plane + $"[first_passage]\nuntil = \"{until}\"").Estimate("mfpt"));

    [Theory]
    [InlineData("(x - 5)*(x - 5.001) < 0", 5)]
    [InlineData("x^2 - 10.001*x + 25.005 < 0 or x > 7", 5)]
    [InlineData("(x - 5)*(x - 5.001)*(x - 5.002) > 0", 5)]
    [InlineData("exp(-(x - 5)^2/1e-8) > exp(-1)", 4.9999)]
    [InlineData("1/(x - 5) > 1e6", 5)]
    [InlineData("sin(x) > cos(1e-4)", (Math.PI / 2) - 1e-4)]
    [InlineData("if(x > 5, x - 5.001, 1) < 0", 5)]
    public void Pontryagin_finds_any_narrow_region_of_one_species(string until, double nearSide)
    {
        var time = Solve(Typed.One("1 + 0.5*w", 0, isSigned: true), until);
        Near.Relative(nearSide, time.Value, 1e-6);
        Assert.Equal("ok", time.Status);
    }

    [Fact]
    public void A_region_of_one_point_is_flagged() =>
        Assert.Contains(
            "too narrow to be found",
            Solve(Typed.One("1 + 0.5*w", 0, isSigned: true), "(x - 5)^4 <= 0 or x > 7").Note,
            StringComparison.Ordinal
        );

    /// <summary>As for a disc, the time from radius 1 to radius r is −ln r.</summary>
    [Theory]
    [InlineData("(x^2 + y^2 - 0.25)*(x^2 + y^2 - 0.2499) < 0", 0.5)]
    [InlineData("exp(-(sqrt(x^2 + y^2) - 0.5)^2/1e-12) > 0.5", 0.5)]
    [InlineData("x^2 + y^2 <= 0.01 or (x + 3.1)^2 + (y - 3.3)^2 < 1e-8", 0.1)]
    public void Pontryagin_finds_a_thin_ring_and_ignores_a_speck_that_paths_miss(string until, double radius)
    {
        var time = Solve(Plane, until);
        Near.Relative(-Math.Log(radius), time.Value, 1.5e-3);
        Assert.Equal("ok", time.Status);
    }

    [Theory]
    [InlineData("(x - 0.1)^2 + (y - 0.13)^2 <= 1e-8")]
    [InlineData("(x - 0.1)^2 + (y - 0.13)^2 <= 1e-8 or x > 2")]
    [InlineData("abs(x - 0.1) < 1e-4 and abs(y - 0.13) < 1e-4 or x > 2")]
    public void A_speck_between_the_grids_nodes_is_flagged(string until) =>
        Assert.Contains("too small for the grid", Solve(Plane, until).Note, StringComparison.Ordinal);

    private static Row Solve(string model, string until) =>
        Direct.Run(model + $"[first_passage]\nuntil = \"{until}\"\nmethods = \"pontryagin\"").Estimate("mfpt");
}
