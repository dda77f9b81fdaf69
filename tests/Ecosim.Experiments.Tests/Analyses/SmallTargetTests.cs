namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Conditions that hold in a region narrower than a step.</summary>
public class SmallTargetTests
{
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
    public void A_small_disc_is_not_taken_for_a_wall(string until)
    {
        string model =
            Typed.One("-x + w", 1, isSigned: true)
            + "[model.species.y]\ninitial = 0\nrate = \"-y + v\"\nsigned = true\n";
        Near.Sampled(Math.Log(100), Direct.Run(model + $"[first_passage]\nuntil = \"{until}\"").Estimate("mfpt"));
    }
}
