using static Ecosim.Experiments.Tests.Analyses.EventModel;

namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Models whose quasi-stationary laws are known, and a way to run them.</summary>
internal static class GivenModels
{
    // Of the epidemic given x > 0, from the eigenvector of its 30 states.
    public const double EpidemicMean = 8.61022864;
    public const double EpidemicSd = 4.26295791;
    public const double EpidemicDecay = 0.0360417895;

    public static EventModel Epidemic { get; } = Sis(size: 30, r0: 1.5, start: 10);

    /// <summary>Given x &gt; 0 it is geometric, with mean 2 and variance 2, and decays at the rate 1/2.</summary>
    public static EventModel Subcritical { get; } = BirthsAndDeaths(3, "0.5*x", "x");

    /// <summary>The epidemic as x, and beside it the subcritical population as y.</summary>
    public static EventModel Pair { get; } =
        new(
            "x = 10, y = 3",
            Step("1.5*x*(1 - x/30)", "x = 1"),
            Step("x", "x = -1"),
            Step("0.5*y", "y = 1"),
            Step("y", "y = -1")
        );

    /// <summary>Given 0 &lt; x &lt; 1 its density is a sine's arch, and it decays at the rate π²/2.</summary>
    public static EventModel Brownian { get; } = Moving(0.3, "w").With("species.x.signed = true");

    public static double SineSd => Math.Sqrt(0.25 - (2 / (Math.PI * Math.PI)));

    /// <summary>Its noise outweighs its growth, so it tends to zero, which it never reaches.</summary>
    public static EventModel Fading { get; } = Moving(100, "x*(0.3 - x/100) + x*w");

    /// <summary>The same model with a species y, in whose equation v is a second white noise.</summary>
    public static EventModel Beside(this EventModel model, double start, string rate) =>
        model.With($"species.y = {{ initial = {start}, rate = '{rate}' }}\nnoise.v.kind = 'white'");

    public static Results Given(
        this EventModel model,
        string condition,
        string method = "monte-carlo",
        string keys = ""
    ) => model.Run("stationary", $"given = '{condition}'; methods = '{method}'; {keys}");

    public static void AssertNote(string status, string part, Row row)
    {
        Assert.Equal(status, row.Text("status"));
        Assert.Contains(part, row.Text("note"));
    }
}
