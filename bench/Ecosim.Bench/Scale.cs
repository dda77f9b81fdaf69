using System.Globalization;
using System.Net;

using static Ecosim.Bench.Rig;

namespace Ecosim.Bench;

internal static class Scale
{
    public static void Run(Rig rig)
    {
        double start = Medians(5, () => rig.Run(Typed.Logistic + "[stationary]\npaths = 64\ndt = 0.01\nburn_in = 0\nduration = 5", "--threads 2"))[0];
        Show("a trivial run, from start to exit", start, "s");

        const string Long = Job + "paths = 65536";
        rig.Shell("g++ -O3 -march=native -mprefer-vector-width=512 -ffast-math $PEERS/tuned.cpp -o tuned");
        double[] times = Medians(
            3, () => rig.Run(Long) - start, () => rig.Run(Long, "--threads 2") - start,
            () => Seconds(() => rig.Shell("./tuned 32768 100000")), () => Seconds(() => rig.Shell("./tuned 16384 100000 & ./tuned 16384 100000; wait")));
        Show("two threads / one", times[0] / times[1]);
        Show("  the machine's own: two copies of tuned.cpp / one", times[2] / times[3]);
        using (var cluster = new Silos(rig))
        {
            rig.Run(Job + "paths = 8192", cluster.Option);
            int seed = 1;
            times = Medians(3, () => rig.Run($"seed = {++seed}\n{Long}", cluster.Option), () => rig.Run(Long, "--threads 2"));
            Show("two one-thread silos on Redis / one two-thread run, from start to exit", times[0] / times[1]);
        }

        var (fewer, more) = (Watch(rig, Points(100)), Watch(rig, Points(1000)));
        Show("100,000 small points", more.Seconds, "s");
        Show("  their peak memory", more.Mebibytes, "MiB");
        Show("  their report", new FileInfo(rig.Here.PathOf("out/report.html")).Length / 1e6, "MB");
        Show("  their time / that of 10,000", more.Seconds / fewer.Seconds);
        Show("peak memory with 8 times the paths and twice the duration / without", Watch(rig, Job.Replace("= 1000", "= 2000", StringComparison.Ordinal) + "paths = 16384").Mebibytes / Watch(rig, Job + "paths = 2048").Mebibytes);

        static string Points(int count) => Typed.Logistic
            + $"[sweep]\nr = {{ from = 1, to = 2, count = {count} }}\nu = {{ from = 0.1, to = 0.5, count = 100 }}\n[stationary]\npaths = 64\ndt = 0.01\nburn_in = 0\nduration = 5\nbins = 20";
    }

    private static (double Seconds, double Mebibytes) Watch(Rig rig, string toml)
    {
        rig.Prepare(toml);
        double peak = 0, seconds = Seconds(() =>
        {
            using var run = rig.Start("run a.toml --out out");
            for (; !run.HasExited; Thread.Sleep(100))
                peak = Math.Max(peak, run.PeakMemory / 1048576.0);
            run.Finish().Expect(0);
        });
        return (seconds, peak);
    }
}

/// <summary>Redis and two one-thread silos of the installed tool.</summary>
internal sealed class Silos : IDisposable
{
    public Silos(Rig rig)
    {
        (Ports, int[] gateways) = ([Sockets.FreePort(), Sockets.FreePort()], [Sockets.FreePort(), Sockets.FreePort()]);
        Processes = [.. Ports.Zip(gateways, (port, gateway) => rig.Start($"silo --redis {Redis.Connection} --port {port} --gateway-port {gateway} --threads 1"))];
        Array.ForEach(Processes, silo => silo.AwaitLog("is ready"));
        Gateway = new("127.0.0.1", gateways[0]);
        Option = string.Create(CultureInfo.InvariantCulture, $"--cluster 127.0.0.1:{gateways[0]},127.0.0.1:{gateways[1]}");
    }

    public RedisServer Redis { get; } = new();

    public int[] Ports { get; }

    public Child[] Processes { get; }

    public DnsEndPoint Gateway { get; }

    public string Option { get; }

    public void Dispose()
    {
        Array.ForEach(Processes, silo => silo.Dispose());
        Redis.Dispose();
    }
}
