namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Models for the tests of <c>[persistence]</c>, typed briefly.</summary>
internal static class Invaded
{
    /// <summary>The prey's law is a gamma, over which the predator's rate is 0.00573608 at p = 0.4.</summary>
    public static readonly string[] Predator =
    [
        "x = 100: x*(1 - x/100) + 0.5*x*w",
        "y = 5: y*(0.01*x/(1 + 0.01*x) - p) + 0.3*y*v",
    ];

    /// <summary>A model with white Itô noises w and v, and a parameter p of 0.4.</summary>
    /// <param name="lines">Species as in "x = 5: x*(1 - x)", and events as the keys of their tables.</param>
    public static string Toml(params string[] lines)
    {
        const string Head =
            "[model]\ncalculus = 'ito'\nparameters.p = 0.4\nnoise.w.kind = 'white'\nnoise.v.kind = 'white'";
        return string.Join("\n", [Head, .. lines.Where(line => line.Length > 0).Select(Entry), ""]);

        static string Entry(string line, int k)
        {
            if (line.Split(": ") is not [var start, var rate])
                return $"events.e{k} = {{ {line} }}";
            string[] parts = start.Split(" = ");
            return $"species.{parts[0]} = {{ initial = {parts[1]}, rate = '{rate}' }}";
        }
    }

    /// <param name="keys">Separated by semicolons.</param>
    public static Results Run(string[] lines, string method = "monte-carlo", string keys = "") =>
        Direct.Run($"{Toml(lines)}[persistence]\nmethods = '{method}'\n{keys.Replace("; ", "\n")}");

    /// <summary>The invasion rate of one species or group.</summary>
    public static Row Rate(string name, string[] lines, string method = "monte-carlo", string keys = "") =>
        Run(lines, method, $"species = ['{name.Split('+')[0]}']; {keys}").Estimate("invasion_rate", name);

    /// <summary>A sampled value is within its error, and a solved one within its interval, which is narrow.</summary>
    public static void Meets(double expected, Row estimate, double widest = 0.03)
    {
        const double WidestSolved = 1e-5;
        if (estimate["std_error"] > 0)
        {
            Near.Sampled(expected, estimate, widest: widest);
            return;
        }

        Assert.True(estimate["low"] <= expected && expected <= estimate["high"], $"Expected {expected}: {estimate}");
        Assert.True(estimate["high"] - estimate["low"] < WidestSolved * Math.Max(Math.Abs(expected), 1), $"{estimate}");
    }
}
