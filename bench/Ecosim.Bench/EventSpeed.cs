using System.Globalization;
using System.Text.RegularExpressions;
using static Ecosim.Bench.Rig;

namespace Ecosim.Bench;

/// <summary>Events on one thread with 256-bit vectors, beside events.cpp, and what they add to a diffusion.</summary>
internal sealed partial class EventSpeed(Rig rig)
{
    private const int Rounds = 5;

    private const double NanosecondsPerSecond = 1e9;

    /// <summary>The two programs' means may differ by this many standard errors.</summary>
    private const double MostErrors = 4;

    private const string Logistic = """
        [model]
        calculus = "ito"
        noise.w.kind = "white"
        species.x = { initial = 50, rate = "x*(1 - x/100) + 0.2*x*w" }

        """;

    public void Run()
    {
        rig.Shell("g++ -O3 -march=native -mno-avx512f -std=c++20 $PEERS/events.cpp -o events");
        rig.Here.Variables["DOTNET_EnableAVX512"] = "0";
        BesidePeer();
        WithJumps();
        rig.Here.Variables.Clear();
        Memory();
    }

    /// <summary>The peer times itself, and gives the median of five runs of each model.</summary>
    private void BesidePeer()
    {
        foreach (var model in EventModel.All)
        {
            var peer = Array.Find(ReadPeer(), line => line.Name == model.Name)!;
            double ecosim = Timing.MedianOf(Rounds, () => NanosecondsPerEvent(model, peer));
            Show($"events.cpp, {model.Name}", peer.Nanoseconds, "ns an event");
            Show($"ecosim, {model.Name}", ecosim, "ns an event");
            Show($"ecosim / events.cpp, {model.Name}", ecosim / peer.Nanoseconds);
        }
    }

    private double NanosecondsPerEvent(EventModel model, PeerLine peer)
    {
        double seconds = BeyondStartUp(model.Experiment, model.Paths);
        var final = rig.Last.Estimate("final");
        if (Math.Abs(final.Value - peer.Mean) > MostErrors * double.Hypot(final["std_error"], peer.Error))
            throw new InvalidOperationException($"{model.Name}: {final.Value} against the peer's {peer.Mean}.");

        return NanosecondsPerSecond * seconds / model.Paths / peer.EventsPerPath;
    }

    /// <summary>The simplest model has the cheapest step, and so shows the jumps at their dearest.</summary>
    private void WithJumps()
    {
        var plain = StationaryJob("");
        (string Name, Timing Timing)[] jobs =
        [
            ("a random jump in 1,000 steps", StationaryJob("rate = 0.1")),
            ("a random jump in 500 steps", StationaryJob("rate = 0.2")),
            ("the same at a rate that moves with x", StationaryJob("rate = '0.0023*x'")),
            ("a random jump in 100 steps", StationaryJob("rate = 1")),
            ("a pulse every 500 steps", StationaryJob("every = 5")),
            ("a pulse every 100 steps", StationaryJob("every = 1")),
        ];
        Timing.TakeTurns(Rounds, [plain, .. jobs.Select(job => job.Timing)]);
        foreach (var (name, timing) in jobs)
            Show($"logistic with {name} / without", timing.Median / plain.Median);
    }

    private Timing StationaryJob(string occasion)
    {
        string events = occasion.Length == 0 ? "" : $"events.loss = {{ {occasion}, set = {{ x = '0.7*x' }} }}\n";
        return new Timing(() =>
            BeyondStartUp(paths => $"{Logistic}{events}[stationary]\n{Sampling}paths = {paths}", paths: 8192)
        );
    }

    private void Memory()
    {
        var model = EventModel.All[^1];
        double few = rig.Watch(model.Experiment(paths: 64)).PeakMebibytes;
        double many = rig.Watch((model with { Duration = 20 * model.Duration }).Experiment(paths: 64)).PeakMebibytes;
        Show("peak memory with 20 times the events / without", many / few);
    }

    /// <summary>
    /// The seconds that so many paths take, from the difference of two long runs. A very short run would count waits at
    /// start-up that a long one spends computing.
    /// </summary>
    private double BeyondStartUp(Func<int, string> experiment, int paths)
    {
        double shorter = rig.Run(experiment(paths));
        return (rig.Run(experiment(3 * paths)) - shorter) / 2;
    }

    private PeerLine[] ReadPeer() => [.. VectorLine().Matches(rig.Shell("./events")).Select(PeerLine.Of)];

    [GeneratedRegex(@"(\w+) +avx2x4 +([\d.]+) ns/event.*events/path (\d+) +last species ([\d.]+) \+- ([\d.]+)")]
    private static partial Regex VectorLine();

    private sealed record PeerLine(string Name, double Nanoseconds, double EventsPerPath, double Mean, double Error)
    {
        public static PeerLine Of(Match line)
        {
            return new PeerLine(line.Groups[1].Value, Number(2), Number(3), Number(4), Number(5));

            double Number(int group) => double.Parse(line.Groups[group].Value, CultureInfo.InvariantCulture);
        }
    }
}
