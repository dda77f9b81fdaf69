using static Ecosim.Bench.Rig;

namespace Ecosim.Bench;

/// <summary>How often the 95% intervals about persistence hold the exact values, at the default settings.</summary>
internal static class PersistenceCoverage
{
    /// <summary>A coverage of 95% is then measured to ±0.7%.</summary>
    private const int Seeds = 1000;

    /// <summary>The prey's law is a gamma, over which the predator's growth is a plain integral.</summary>
    private const string Predator = """
        [model]
        calculus = "ito"
        parameters.d = 0.4
        noise = { w = { kind = "white" }, v = { kind = "white" } }
        species.x = { initial = 100, rate = "x*(1 - x/100) + 0.5*x*w" }
        species.y = { initial = 5, rate = "y*(0.01*x/(1 + 0.01*x) - d) + 0.3*y*v" }
        [persistence]
        species = ["y"]
        """;

    private const string Patches = """
        [model]
        calculus = "ito"
        noise = { w = { kind = "white" }, v = { kind = "white" } }
        species.a = { initial = 1, rate = "0.3*a*(1 - a) + 0.5*(b - a) + a*w" }
        species.b = { initial = 1, rate = "0.3*b*(1 - b) + 0.5*(a - b) + b*v" }
        [persistence]
        """;

    /// <summary>
    /// The prey's mean is 100 (1 − s²/2), so the varied parameter changes the paths and their settings.
    /// </summary>
    private const string NoiseThreshold = """
        [model]
        calculus = "ito"
        parameters.s = 0.1
        noise.w = { kind = "white" }
        species.x = { initial = 100, rate = "x*(1 - x/100) + s*x*w" }
        species.y = { initial = 5, rate = "y*(0.01*x - 0.82)" }
        [persistence]
        species = ["y"]
        parameter = "s"
        from = 0
        to = 1
        """;

    private const string Minimum = """
        [model]
        calculus = "ito"
        noise.w = { kind = "white" }
        species.x = { initial = 1, rate = "0.02*x + 0.2*x*w" }
        [viability]
        duration = 20
        levels = { x = 0.5 }
        """;

    private const string Survivors = """
        [model]
        species.x.initial = 10
        events.infection = { rate = "1.5*x*(1 - x/30)", change = { x = 1 } }
        events.recovery = { rate = "x", change = { x = -1 } }
        [stationary]
        given = "x > 0"
        """;

    public static void Run()
    {
        Cover("a predator", Predator, new Known("invasion_rate", 0.00573608));
        Cover("two patches", Patches, new Known("invasion_rate", 0.0148127));
        Cover("a threshold in the noise", NoiseThreshold, new Known("critical_value", 0.6));
        Cover("geometric motion", Minimum, new("minimum", 0.553606254), new("risk", 0.438362051));
        Cover("an epidemic given survival", Survivors, new("mean", 8.61022864), new("decay_rate", 0.0360417895));
    }

    private static void Cover(string model, string toml, params Known[] all)
    {
        var seeds = Enumerable.Range(1, Seeds).AsParallel().AsOrdered();
        Results[] runs = [.. seeds.Select(seed => Direct.Run($"seed = {seed}\n{toml}"))];
        foreach (var (quantity, exact) in all)
        {
            Row[] estimates = [.. runs.Select(run => run.Estimate(quantity))];
            string what = $"{model}, {quantity}";
            ShowPercent($"{what}: covered", Share(one => one["low"] <= exact && exact <= one["high"]));
            ShowPercent($"{what}: flagged", Share(one => one.Status != "ok"));
            Show($"{what}: bias in standard errors", estimates.Average(one => (one.Value - exact) / one["std_error"]));

            double Share(Func<Row, bool> holds) => (double)estimates.Count(holds) / Seeds;
        }
    }
}
