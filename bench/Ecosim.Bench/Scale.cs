using static Ecosim.Bench.Rig;

namespace Ecosim.Bench;

/// <summary>How time and memory grow with threads, silos, points and paths.</summary>
internal sealed class Scale(Rig rig)
{
    private const int Rounds = 3;

    private const string LongJob = Job + "paths = 65536";
    private const string TrivialAnalysis = "[stationary]\npaths = 64\ndt = 0.01\nburn_in = 0\nduration = 5\n";

    public void Run()
    {
        double startUp = Timing.MedianOf(rounds: 5, () => rig.Run(Typed.Logistic + TrivialAnalysis, TwoThreads));
        Show("a trivial run, from start to exit", startUp, "s");
        WithThreads(startUp);
        WithSilos();
        WithPoints();
        WithPaths();
    }

    /// <summary>A sweep of a hundred times so many small points.</summary>
    private static string Sweep(int hundreds) =>
        Typed.Logistic
        + $$"""
            [sweep]
            r = { from = 1, to = 2, count = {{hundreds}} }
            u = { from = 0.1, to = 0.5, count = 100 }
            {{TrivialAnalysis}}bins = 20
            """;

    private void WithThreads(double startUp)
    {
        rig.Shell(BuildTuned);
        var oneThread = new Timing(() => rig.Run(LongJob) - startUp);
        var twoThreads = new Timing(() => rig.Run(LongJob, TwoThreads) - startUp);
        var onePeer = new Timing(() => rig.TimeShell("./tuned 32768 100000").Seconds);
        var twoPeers = new Timing(() => rig.TimeShell("./tuned 16384 100000 & ./tuned 16384 100000; wait").Seconds);
        Timing.TakeTurns(Rounds, oneThread, twoThreads, onePeer, twoPeers);
        Show("two threads / one", oneThread.Median / twoThreads.Median);
        Show("  the machine's own: two copies of tuned.cpp / one", onePeer.Median / twoPeers.Median);
    }

    private void WithSilos()
    {
        // A first run warms the silos up.
        using var cluster = new Silos(rig);
        rig.Run(Job + "paths = 8192", cluster.Option);

        int seed = 1;
        var onCluster = new Timing(RunWithNewSeed);
        var local = new Timing(() => rig.Run(LongJob, TwoThreads));
        Timing.TakeTurns(Rounds, onCluster, local);
        Show("two one-thread silos on Redis / one two-thread run, from start to exit", onCluster.Median / local.Median);

        // With the same seed, the cluster would only hand back its stored result.
        double RunWithNewSeed()
        {
            seed++;
            return rig.Run($"seed = {seed}\n{LongJob}", cluster.Option);
        }
    }

    private void WithPoints()
    {
        var fewer = rig.Watch(Sweep(hundreds: 100));
        var more = rig.Watch(Sweep(hundreds: 1000));
        Show("100,000 small points", more.Seconds, "s");
        Show("  their peak memory", more.PeakMebibytes, "MiB");
        Show("  their report", new FileInfo(rig.Here.PathOf("out/report.html")).Length / 1e6, "MB");
        Show("  their time / that of 10,000", more.Seconds / fewer.Seconds);
    }

    private void WithPaths()
    {
        string twiceAsLong = Job.Replace("duration = 1000", "duration = 2000", StringComparison.Ordinal);
        var more = rig.Watch(twiceAsLong + "paths = 16384");
        var fewer = rig.Watch(Job + "paths = 2048");
        double ratio = more.PeakMebibytes / fewer.PeakMebibytes;
        Show("peak memory with 8 times the paths and twice the duration / without", ratio);
    }
}
