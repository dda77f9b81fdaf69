using System.Globalization;
using Ecosim.Client.Cluster;
using Ecosim.Experiments;
using Ecosim.Experiments.Planning;
using Ecosim.Grains;
using Ecosim.Grains.Sweeps;
using Xunit;

using static Ecosim.Bench.Rig;

namespace Ecosim.Bench;

/// <summary>How soon a busy cluster answers, stops, and gets over the loss of the silo that holds a sweep; and what it spends on bookkeeping.</summary>
internal static class Recovery
{
    public static void Run(Rig rig)
    {
        using var cluster = new Silos(rig);
        rig.Prepare("model = \"harvest-refuge\"\n[sweep]\nE1 = { from = 2, to = 8, count = 5000 }\n[stationary]");
        double idle = Medians(3, Status)[0];
        string id = Submit();
        Thread.Sleep(2000);
        Show("status with every core busy, from start to exit", Medians(3, Status)[0], "s");
        Show("status with none busy", idle, "s");

        rig.Ecosim($"cancel {id} {cluster.Option}");
        Show("until the cores are free, after cancel returns", Seconds(() => Wait.Until(IsIdle, () => "the silos to rest")), "s");

        // The points of this sweep take no time, so what is measured is the cost of handing them out and storing them.
        var before = Processor();
        rig.Here.Write("b.toml", Typed.Logistic + "[sweep]\nr = { from = 1, to = 2, count = 20000 }\n[trajectories]\nmethods = \"deterministic\"\nduration = 0.001\nevery = 0.001");
        rig.Ecosim($"run b.toml --out b {cluster.Option}");
        Show("Redis' processor time for a point", (Processor() - before) / 20000 * 1e6, "µs");
        Show("the silos' processor time for a worker's turn at the sweep grain", TurnCost(cluster).GetAwaiter().GetResult() * 1e6, "µs");

        Submit();
        Thread.Sleep(2000);
        string held = rig.Ecosim($"status {id} --json {cluster.Option}");
        cluster.Processes[Array.FindIndex(cluster.Ports, port => held.Contains($"\"held_by\": \"127.0.0.1:{port}", StringComparison.Ordinal))].Kill();
        Show("the longest pause in results, in the minute after kill -9 of the sweep's silo", LongestPause(cluster.Redis, 60), "s");

        string Submit() => rig.Ecosim($"submit a.toml {cluster.Option}").Trim();

        double Status() => Seconds(() => rig.Ecosim($"status {cluster.Option}"));

        double Processor() => cluster.Redis.Ask("info", "cpu") is var info ? After("used_cpu_sys:", info) + After("used_cpu_user:", info) : 0;

        bool IsIdle()
        {
            double Spent() => cluster.Processes.Sum(silo => silo.ProcessorTime.TotalSeconds);
            double first = Spent();
            Thread.Sleep(200);
            return Spent() - first < 0.06;
        }
    }

    /// <summary>The first result after a kill proves nothing: the survivor may only be finishing the batch that it had.</summary>
    private static double LongestPause(RedisServer redis, double seconds)
    {
        double longest = 0;
        for (double watched = 0; watched < seconds;)
        {
            int stored = Stored();
            double pause = Seconds(() => Wait.Until(() => Stored() > stored, () => "a result"));
            (longest, watched) = (Math.Max(longest, pause), watched + pause);
        }

        return longest;

        int Stored() => int.Parse(redis.Ask("dbsize"), CultureInfo.InvariantCulture);
    }

    /// <summary>Stands in for 32 workers that draw and report and compute nothing. The sweep is of another engine, so the real workers leave it alone.</summary>
    private static async Task<double> TurnCost(Silos cluster)
    {
        const int Workers = 32, Turns = 500, Jobs = 4;
        var submission = new Submission(Experiment.Parse(Typed.Logistic + "[sweep]\nr = { from = 1, to = 2, count = 200000 }\n[stationary]").Text, Engine.Version + 1);
        using var connection = new ClusterConnection([cluster.Gateway], null, TimeSpan.FromSeconds(30));
        var sweep = await connection.Call(grains => Task.FromResult(grains.Sweep(submission.Id())), default);
        Assert.Null(await sweep.Start(submission));
        await Work();
        double before = Spent();
        await Work();
        double cost = (Spent() - before) / (Workers * Turns);
        await sweep.Delete();
        return cost;

        double Spent() => cluster.Processes.Sum(silo => silo.ProcessorTime.TotalSeconds);

        Task Work() => Task.WhenAll(Enumerable.Range(0, Workers).Select(async worker =>
        {
            for (int turn = 0; turn < Turns; turn++)
            {
                var batch = Assert.IsType<Batch>(await sweep.Draw(Jobs));
                await sweep.Report(new($"worker {worker}", new(Jobs, 0, 0), batch.Lease, Array.ConvertAll(batch.Jobs, job => new FinishedJob(job, JobOutcome.Done, WasStored: false)), null));
            }
        }));
    }
}
