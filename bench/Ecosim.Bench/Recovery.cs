using System.Globalization;
using Ecosim.Client.Cluster;
using Ecosim.Experiments;
using Ecosim.Experiments.Planning;
using Ecosim.Grains;
using Ecosim.Grains.Sweeps;
using Xunit;
using static Ecosim.Bench.Rig;

namespace Ecosim.Bench;

/// <summary>
/// How soon a busy cluster answers, stops, and gets over the loss of the silo that holds a sweep; and what it spends on
/// bookkeeping.
/// </summary>
internal sealed class Recovery(Rig rig, Silos cluster)
{
    private const int Rounds = 3;
    private const double MicrosecondsPerSecond = 1e6;

    /// <summary>Keeps both silos busy for longer than anything here is watched.</summary>
    private const string LongSweep = """
        model = "harvest-refuge"
        [sweep]
        E1 = { from = 2, to = 8, count = 5000 }
        [stationary]
        """;

    private static readonly TimeSpan TimeToGetBusy = TimeSpan.FromSeconds(2);

    public static void Run(Rig rig)
    {
        using var cluster = new Silos(rig);
        var recovery = new Recovery(rig, cluster);
        rig.Prepare(LongSweep);
        recovery.StatusAndCancel();
        recovery.RedisCost();
        recovery.TurnCost().GetAwaiter().GetResult();
        recovery.LossOfSilo();
    }

    private void StatusAndCancel()
    {
        double whileIdle = Timing.MedianOf(Rounds, TimeStatus);
        string id = SubmitLongSweep();
        Show("status with every core busy, from start to exit", Timing.MedianOf(Rounds, TimeStatus), "s");
        Show("status with none busy", whileIdle, "s");

        rig.Ecosim($"cancel {id} {cluster.Option}");
        double untilIdle = Seconds(() => Wait.Until(IsIdle, () => "the silos to rest"));
        Show("until the cores are free, after cancel returns", untilIdle, "s");
    }

    /// <summary>
    /// The points of this sweep take no time, so what is measured is handing them out and storing them.
    /// </summary>
    private void RedisCost()
    {
        const int Points = 20_000;
        double before = RedisProcessorSeconds();
        string toml =
            Typed.Logistic
            + $$"""
                [sweep]
                r = { from = 1, to = 2, count = {{Points}} }
                [trajectories]
                methods = "deterministic"
                duration = 0.001
                every = 0.001
                """;
        rig.Here.Write("b.toml", toml);
        rig.Ecosim($"run b.toml --out b {cluster.Option}");
        double perPoint = (RedisProcessorSeconds() - before) / Points;
        Show("Redis' processor time for a point", perPoint * MicrosecondsPerSecond, "µs");
    }

    /// <summary>
    /// Stands in for workers that draw and report and compute nothing. The sweep is of another engine, so the real
    /// workers leave it alone.
    /// </summary>
    private async Task TurnCost()
    {
        const int Workers = 32;
        const int Turns = 500;
        const int JobsPerTurn = 4;
        string toml = Typed.Logistic + "[sweep]\nr = { from = 1, to = 2, count = 200000 }\n[stationary]";
        var submission = new Submission(Experiment.Parse(toml).Text, Engine.Version + 1);
        using var connection = new ClusterConnection([cluster.Gateway], null, TimeSpan.FromSeconds(30));
        var sweep = await connection.Call(grains => Task.FromResult(grains.Sweep(submission.Id())), default);
        Assert.Null(await sweep.Start(submission));

        // The first pass only warms the silos up.
        await RunWorkers();
        double before = cluster.ProcessorSeconds();
        await RunWorkers();
        double perTurn = (cluster.ProcessorSeconds() - before) / (Workers * Turns);
        await sweep.Delete();
        Show("the silos' processor time for a worker's turn at the sweep grain", perTurn * MicrosecondsPerSecond, "µs");

        Task RunWorkers() => Task.WhenAll(Enumerable.Range(0, Workers).Select(RunWorker));

        async Task RunWorker(int worker)
        {
            for (int turn = 0; turn < Turns; turn++)
            {
                var batch = Assert.IsType<Batch>(await sweep.Draw(JobsPerTurn));
                var done = Array.ConvertAll(batch.Jobs, job => new FinishedJob(job, JobOutcome.Done, WasStored: false));
                await sweep.Report(new($"worker {worker}", new(JobsPerTurn, 0, 0), batch.Lease, done, null));
            }
        }
    }

    /// <summary>
    /// The first result after a kill proves nothing: the survivor may only be finishing the batch that it had.
    /// </summary>
    private void LossOfSilo()
    {
        const double SecondsToWatch = 60;
        string id = SubmitLongSweep();
        cluster.KillHolder(status: rig.Ecosim($"status {id} --json {cluster.Option}"));

        double longestPause = 0;
        double watched = 0;
        while (watched < SecondsToWatch)
        {
            int stored = StoredKeys();
            double pause = Seconds(() => Wait.Until(() => StoredKeys() > stored, () => "a result"));
            longestPause = Math.Max(longestPause, pause);
            watched += pause;
        }

        Show("the longest pause in results, in the minute after kill -9 of the sweep's silo", longestPause, "s");
    }

    /// <returns>Its id.</returns>
    private string SubmitLongSweep()
    {
        string id = rig.Ecosim($"submit a.toml {cluster.Option}").Trim();
        Thread.Sleep(TimeToGetBusy);
        return id;
    }

    private double TimeStatus() => Seconds(() => rig.Ecosim($"status {cluster.Option}"));

    /// <summary>Whether the silos together use only a small part of a core.</summary>
    private bool IsIdle()
    {
        const double SecondsToWatch = 0.2;
        const double MostCoresWhenIdle = 0.3;
        double before = cluster.ProcessorSeconds();
        Thread.Sleep(TimeSpan.FromSeconds(SecondsToWatch));
        return cluster.ProcessorSeconds() - before < MostCoresWhenIdle * SecondsToWatch;
    }

    private double RedisProcessorSeconds()
    {
        string info = cluster.Redis.Ask("info", "cpu");
        return NumberAfter("used_cpu_sys:", info) + NumberAfter("used_cpu_user:", info);
    }

    private int StoredKeys() => int.Parse(cluster.Redis.Ask("dbsize"), CultureInfo.InvariantCulture);
}
