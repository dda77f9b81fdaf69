using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Ecosim.Bench;

/// <summary>Times the installed tool and its peers.</summary>
internal sealed partial class Rig(string tool) : IDisposable
{
    /// <summary>The peers' job, but for the number of paths.</summary>
    public const string Job = """
        model = "habitat-complexity"
        initial = { x = 199.5, y = 83.4 }
        [stationary]
        range = { x = [0, 640], y = [0, 256] }

        """ + Sampling;

    /// <summary>100,000 steps a path, sampled every tenth.</summary>
    public const string Sampling = "dt = 0.01\nburn_in = 0\nduration = 1000\nsample_every = 0.1\nbins = 256\n";

    public Workspace Here { get; } = new();

    public Results Last => Results.Read(Here.PathOf("out"));

    /// <summary>Runs each in turn, several times over, so that all meet the same weather.</summary>
    public static double[] Medians(int rounds, params Func<double>[] measures)
    {
        double[][] all = [.. Enumerable.Range(0, rounds).Select(_ => Array.ConvertAll(measures, measure => measure()))];
        return [.. measures.Select((_, k) => all.Select(round => round[k]).Order().ElementAt(rounds / 2))];
    }

    public static double Seconds(Action action)
    {
        var clock = Stopwatch.StartNew();
        action();
        return clock.Elapsed.TotalSeconds;
    }

    public static void Show(string what, double value, string unit = "") => Console.WriteLine($"  {what,-72}{Core.Numbers.Brief(value, 3),10} {unit}");

    /// <summary>The number after a word in a peer's output.</summary>
    public static double After(string word, string output) => double.Parse(Number().Match(output, output.IndexOf(word, StringComparison.Ordinal)).Value, CultureInfo.InvariantCulture);

    public Child Start(string arguments) => new(tool, arguments.Split(' '), Here.Folder, Here.Variables);

    public string Ecosim(string arguments) => Child.Run(tool, arguments.Split(' '), Here.Folder, Here.Variables).Expect(0).Out;

    public string Shell(string command) => Child.Run("bash", ["-c", command], Here.Folder, new Dictionary<string, string> { ["PEERS"] = Repository.PathOf("bench/peers") }).Expect(0).Out;

    /// <summary>From start to exit, with nothing stored.</summary>
    public double Run(string toml, string options = "--threads 1")
    {
        Prepare(toml);
        return Seconds(() => Ecosim($"run a.toml --out out {options}"));
    }

    public void Prepare(string toml)
    {
        Here.Write("a.toml", toml);
        if (Directory.Exists(Here.PathOf("out")))
            Directory.Delete(Here.PathOf("out"), recursive: true);
    }

    public void Dispose() => Here.Dispose();

    [GeneratedRegex(@"\d+\.\d+(e[-+]\d+)?")]
    private static partial Regex Number();
}
