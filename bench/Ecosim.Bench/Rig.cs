using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using Ecosim.Core;

namespace Ecosim.Bench;

/// <summary>Runs and times the installed tool, and its peers: other programs that do the same job.</summary>
internal sealed partial class Rig(string tool) : IDisposable
{
    /// <summary>The peers' job, but for the number of paths.</summary>
    public const string Job =
        """
            model = "habitat-complexity"
            initial = { x = 199.5, y = 83.4 }
            [stationary]
            range = { x = [0, 640], y = [0, 256] }

            """ + Sampling;

    /// <summary>100,000 steps a path, sampled every tenth.</summary>
    public const string Sampling = "dt = 0.01\nburn_in = 0\nduration = 1000\nsample_every = 0.1\nbins = 256\n";

    public const string BuildTuned =
        "g++ -O3 -march=native -mprefer-vector-width=512 -ffast-math $PEERS/tuned.cpp -o tuned";

    public const string TwoThreads = "--threads 2";

    private const double BytesPerMebibyte = 1 << 20;

    private static readonly TimeSpan MemoryPollInterval = TimeSpan.FromMilliseconds(100);

    public Workspace Here { get; } = new();

    /// <summary>The results of the latest run.</summary>
    public Results Last => Results.Read(Here.PathOf("out"));

    public static double Seconds(Action action)
    {
        var clock = Stopwatch.StartNew();
        action();
        return clock.Elapsed.TotalSeconds;
    }

    public static void Show(string what, double value, string unit = "") =>
        Console.WriteLine($"  {what, -72}{Numbers.Brief(value, digits: 3), 10} {unit}");

    public static void ShowPercent(string what, double share) => Show(what, 100 * share, "%");

    /// <summary>The first number with a decimal point that follows a word in a program's output.</summary>
    public static double NumberAfter(string word, string output)
    {
        var number = DecimalNumber().Match(output, startat: output.IndexOf(word, StringComparison.Ordinal));
        return double.Parse(number.Value, CultureInfo.InvariantCulture);
    }

    public Child Start(string arguments) => new(tool, arguments.Split(' '), Here.Folder, Here.Variables);

    /// <summary>Runs the tool to its end, and returns its output.</summary>
    public string Ecosim(string arguments) =>
        Child.Run(tool, arguments.Split(' '), Here.Folder, Here.Variables).Expect(0).Out;

    /// <summary>Runs a command in which $PEERS is the folder of the peers' sources, and returns its output.</summary>
    public string Shell(string command)
    {
        var variables = new Dictionary<string, string> { ["PEERS"] = Repository.PathOf("bench/peers") };
        return Child.Run("bash", ["-c", command], Here.Folder, variables).Expect(0).Out;
    }

    public (double Seconds, string Output) TimeShell(string command)
    {
        var clock = Stopwatch.StartNew();
        string output = Shell(command);
        return (clock.Elapsed.TotalSeconds, output);
    }

    /// <summary>The seconds that an experiment takes from start to exit, with nothing stored.</summary>
    public double Run(string toml, string options = "--threads 1")
    {
        Prepare(toml);
        return Seconds(() => Ecosim($"run a.toml --out out {options}"));
    }

    /// <summary>Runs an experiment, and watches its memory.</summary>
    public (double Seconds, double PeakMebibytes) Watch(string toml)
    {
        Prepare(toml);
        var clock = Stopwatch.StartNew();
        using var run = Start("run a.toml --out out");
        double peak = 0;
        while (!run.HasExited)
        {
            peak = Math.Max(peak, run.PeakMemory / BytesPerMebibyte);
            Thread.Sleep(MemoryPollInterval);
        }

        run.Finish().Expect(0);
        return (clock.Elapsed.TotalSeconds, peak);
    }

    /// <summary>Writes an experiment as a.toml, and removes the last one's results.</summary>
    public void Prepare(string toml)
    {
        Here.Write("a.toml", toml);
        if (Directory.Exists(Here.PathOf("out")))
            Directory.Delete(Here.PathOf("out"), recursive: true);
    }

    public void Dispose() => Here.Dispose();

    [GeneratedRegex(@"\d+\.\d+(e[-+]\d+)?")]
    private static partial Regex DecimalNumber();
}
