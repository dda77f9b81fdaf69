using MathNet.Numerics.Distributions;

using static Ecosim.Bench.Rig;

namespace Ecosim.Bench;

/// <summary>How often the 95% intervals hold the logistic model's exact values, and how far the automatic step is off.</summary>
internal static class Coverage
{
    private const int Seeds = 200;

    public static void Run()
    {
        (string Quantity, double Exact)[] known = [("mean", 87.5), ("sd", 12.5 * Math.Sqrt(7)), ("q50", Gamma.InvCDF(7, 1 / 12.5, 0.5)), ("mfpt", 10.812665)];
        foreach (string keys in (string[])["", "precision = 0.01"])
        {
            Results[] runs = [.. Enumerable.Range(1, Seeds).Select(seed => Direct.Run($"seed = {seed}\n{Typed.Logistic}[stationary]\n{keys}\n[first_passage]\nuntil = \"x <= 40\"\n{keys}"))];
            foreach (var (quantity, exact) in known)
                Show($"{quantity} covered {keys}", 100.0 * runs.Select(run => run.Estimate(quantity)).Count(row => row["low"] <= exact && exact <= row["high"]) / Seeds, "%");
            foreach (var (quantity, exact) in keys.Length > 0 ? known[3..] : known)
                Show($"{quantity}, mean relative error", 100 * runs.Average(run => (run.Estimate(quantity).Value / exact) - 1), "%");
            if (keys.Length > 0)
                Show("paths used / needed, at most", runs.Max(run => run.Setting("paths", analysis: "first_passage")) / runs.Select(run => run.Estimate("mfpt")).Average(row => row["samples"] * Math.Pow((row["high"] - row.Value) / row.Value / 0.01, 2)));
        }

        foreach (var (n, level, time, sd) in new[] { (0.15, 0.5, 39.849, 90.442), (0.3, 0.5, 201.02, 65.496), (0.6, 0.1, 31.100, 51.244) })
        {
            var results = Direct.Run($"model = \"habitat-complexity\"\n[parameters]\nn = {n}\n[stationary]\nprecision = 0.001\n[first_passage]\nuntil = \"R >= {level}\"\nprecision = 0.002");
            Show($"habitat-complexity, n = {n}: error of sd x, ± 0.1", 100 * ((results.Estimate("sd", "x").Value / sd) - 1), "%");
            Show($"habitat-complexity, n = {n}: error of the passage time, ± 0.2", 100 * ((results.Estimate("mfpt").Value / time) - 1), "%");
        }
    }
}
