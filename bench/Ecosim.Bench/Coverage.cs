using MathNet.Numerics.Distributions;
using static Ecosim.Bench.Rig;

namespace Ecosim.Bench;

/// <summary>
/// How often the 95% intervals hold the logistic model's exact values, and how far the automatic step is off.
/// </summary>
internal static class Coverage
{
    private const int Seeds = 200;
    private const double Precision = 0.01;

    private static readonly Known MeanTime = new("mfpt", 10.812665);

    /// <summary>The stationary law is a gamma with shape 7 and scale 12.5.</summary>
    private static readonly Known[] All =
    [
        new("mean", 87.5),
        new("sd", 12.5 * Math.Sqrt(7)),
        new("q50", Gamma.InvCDF(shape: 7, rate: 1 / 12.5, p: 0.5)),
        MeanTime,
    ];

    public static void Run()
    {
        WithDefaults();
        WithPrecision();
        PersistenceCoverage.Run();
        StepError(n: 0.15, level: 0.5, exactTime: 39.849, exactSd: 90.442);
        StepError(n: 0.3, level: 0.5, exactTime: 201.02, exactSd: 65.496);
        StepError(n: 0.6, level: 0.1, exactTime: 31.100, exactSd: 51.244);
    }

    private static void WithDefaults()
    {
        var runs = RunAndShowCoverage(keys: "");
        foreach (var known in All)
            ShowBias(runs, known);
    }

    private static void WithPrecision()
    {
        var runs = RunAndShowCoverage($"precision = {Precision}");
        ShowBias(runs, MeanTime);
        double mostUsed = runs.Max(run => run.Setting("paths", analysis: "first_passage"));
        double needed = runs.Average(run => PathsNeeded(run.Estimate(MeanTime.Quantity)));
        Show("paths used / needed, at most", mostUsed / needed);
    }

    /// <param name="keys">Settings for both analyses.</param>
    private static Results[] RunAndShowCoverage(string keys)
    {
        string toml = $"{Typed.Logistic}[stationary]\n{keys}\n[first_passage]\nuntil = \"x <= 40\"\n{keys}";
        Results[] runs = [.. Enumerable.Range(1, Seeds).Select(seed => Direct.Run($"seed = {seed}\n{toml}"))];
        foreach (var (quantity, exact) in All)
        {
            var estimates = runs.Select(run => run.Estimate(quantity));
            int covered = estimates.Count(estimate => estimate["low"] <= exact && exact <= estimate["high"]);
            ShowPercent($"{quantity} covered {keys}", (double)covered / Seeds);
        }

        return runs;
    }

    private static void ShowBias(Results[] runs, Known known)
    {
        double bias = runs.Average(run => RelativeError(run.Estimate(known.Quantity), known.Exact));
        ShowPercent($"{known.Quantity}, mean relative error", bias);
    }

    /// <summary>An interval narrows as the root of the number of paths.</summary>
    private static double PathsNeeded(Row estimate)
    {
        double precisionReached = (estimate["high"] - estimate.Value) / estimate.Value;
        return estimate["samples"] * Math.Pow(precisionReached / Precision, 2);
    }

    /// <summary>With so fine a precision, most of the error that is left is the step's.</summary>
    private static void StepError(double n, double level, double exactTime, double exactSd)
    {
        var results = Direct.Run(
            $"""
            model = "habitat-complexity"
            [parameters]
            n = {n}
            [stationary]
            precision = 0.001
            [first_passage]
            until = "R >= {level}"
            precision = 0.002
            """
        );
        string where = $"habitat-complexity, n = {n}";
        ShowPercent($"{where}: error of sd x, ± 0.1", RelativeError(results.Estimate("sd", "x"), exactSd));
        ShowPercent($"{where}: error of the passage time, ± 0.2", RelativeError(results.Estimate("mfpt"), exactTime));
    }

    private static double RelativeError(Row estimate, double exact) => (estimate.Value / exact) - 1;
}

internal sealed record Known(string Quantity, double Exact);
