using System.Text.Json;
using Ecosim.Experiments;

namespace Ecosim.Client.Tests;

/// <summary>
/// Values computed independently of Ecosim, met through the command and read back with another Arrow library.
/// </summary>
[Trait("Speed", "Slow")]
public sealed class ReferenceTests : IDisposable
{
    private readonly Workspace _here = new();

    [Theory]
    [InlineData(2, 0.005, 2, 161.51, 0.01, 41.56, 56.304, 0.002, 9.93)]
    [InlineData(6, 0.005, 2, 159.75, 0.01, 20.87, 31.067, 0.002, 3.834)]
    [InlineData(6, 0.025, 2, 162.06, 0.02, 46.16, 30.783, 0.003, 8.40)]
    [InlineData(6, 0.005, 1, 160.78, 0.02, 34.41, 30.939, 0.003, 6.28)]
    [InlineData(6, 0.005, 3, 159.45, 0.01, 14.68, 31.104, 0.001, 2.702)]
    public void Harvest_refuge_has_the_moments_of_a_plain_simulation(
        double effort,
        double noise,
        double alpha,
        double meanX,
        double errorX,
        double sdX,
        double meanY,
        double errorY,
        double sdY
    )
    {
        string experiment = $"""
            model = "harvest-refuge"
            [parameters]
            E1 = {effort}
            D1 = {noise}
            D2 = {noise}
            alpha1 = {alpha}
            alpha2 = {alpha}
            [stationary]
            """;
        var results = Run(experiment);

        Near.Sampled(meanX, results.Estimate("mean", "x"), errorX);
        Near.Sampled(meanY, results.Estimate("mean", "y"), errorY);

        // The reference sd's are good to 0.3%, taken here as two of their standard errors.
        Near.Sampled(sdX, results.Estimate("sd", "x"), 0.0015 * sdX);
        Near.Sampled(sdY, results.Estimate("sd", "y"), 0.0015 * sdY);
    }

    [Theory]
    [InlineData(0.15, 174.199, 90.442, 71.085, 23.370, 0.5, 39.849)]
    [InlineData(0.3, 203.982, 65.496, 82.765, 17.131, 0.5, 201.02)]
    [InlineData(0.6, 350.736, 51.244, 114.212, 13.398, 0.1, 31.100)]
    public void Habitat_complexity_has_the_moments_and_passage_times_of_the_full_equations(
        double n,
        double meanX,
        double sdX,
        double meanY,
        double sdY,
        double level,
        double time
    )
    {
        string experiment = $"""
            model = "habitat-complexity"
            [parameters]
            n = {n}
            [stationary]
            [first_passage]
            until = "R >= {level}"
            paths = 16384
            """;
        var results = Run(experiment);

        Near.Sampled(meanX, results.Estimate("mean", "x"));
        Near.Sampled(sdX, results.Estimate("sd", "x"));
        Near.Sampled(meanY, results.Estimate("mean", "y"));
        Near.Sampled(sdY, results.Estimate("sd", "y"));
        Near.Sampled(time, results.Estimate("mfpt"));
        Assert.All(results["estimates"], row => Assert.Equal("ok", row.Status));
    }

    [Fact]
    public void A_typed_logistic_model_has_its_exact_passage_times_even_at_a_long_step()
    {
        const string Analysis = """
            [sweep]
            level = [40, 20]
            [first_passage]
            until = "x <= level"
            dt = 0.02
            paths = 50000
            """;
        var results = Run(Typed.Logistic + Analysis);

        // Four standard errors are under 2%.
        Near.Sampled(10.812665, results.Estimate("mfpt"), widest: 0.005);
        Near.Sampled(211.72178, results.Estimate("mfpt", point: 1), widest: 0.005);
    }

    [Fact]
    public void The_tables_have_their_documented_columns_and_metadata()
    {
        Run(Typed.Logistic + "[sweep]\nvalue = [40]\n[first_passage]\nuntil = \"x <= value\"\npaths = 64");
        var table = Results.Dump(_here.PathOf("results/a/estimates.arrow"));
        Assert.Equal(
            "point: Int32, value_swept: Float64, analysis: Utf8, method: Utf8, variable: Utf8, quantity: Utf8, "
                + "value: Float64, std_error: Float64, low: Float64, high: Float64, step_error: Float64, "
                + "samples: Int64, status: Utf8, note: Utf8",
            string.Join(", ", table.GetProperty("columns").EnumerateArray())
        );
        Assert.Equal($"{Engine.Format}", table.GetProperty("metadata").GetProperty("ecosim.format").GetString());
        Assert.Equal(JsonValueKind.Null, table.GetProperty("rows")[0].GetProperty("note").ValueKind);
    }

    public void Dispose() => _here.Dispose();

    private Results Run(string toml)
    {
        _here.Write("a.toml", toml);
        _here.Ecosim("run a.toml").Expect(0);
        return Results.ReadIndependently(_here.PathOf("results/a"));
    }
}
