using System.Text.RegularExpressions;
using Ecosim.Experiments;
using Ecosim.Grains.Workers;
using Ecosim.Silo.Storage;
using Microsoft.Extensions.Logging;

namespace Ecosim.Silo.Tests;

[Trait("Speed", "Slow")]
public class ServerSiloTests
{
    [Fact]
    public async Task A_silo_of_another_engine_version_is_given_no_work_and_status_says_why()
    {
        using var redis = new RedisServer();
        using var here = new Workspace();
        using var stop = new CancellationTokenSource();
        var settings = new SiloSettings
        {
            Redis = RedisConnection.Parse(redis.Connection),
            Port = Sockets.FreePort(),
            GatewayPort = Sockets.FreePort(),
            Worker = new WorkerOptions(Threads: 1, Engine.Version + 1),
            LogLevel = LogLevel.None,
        };
        string laterName = settings.ToString();
        await using var later = new ServerSilo(settings);
        var running = later.Run(stop.Token);
        here.Variables["ECOSIM_CLUSTER"] = $"127.0.0.1:{settings.GatewayPort}";
        AwaitStatus(here, "status", Regex.Escape(laterName));

        here.Write("a.toml", Typed.Logistic + "[sweep]\nr = [1, 2, 3, 4]\n[stationary]");
        string id = here.Ecosim("submit a.toml").Expect(0).Out.Trim();
        AwaitStatus(
            here,
            $"status {id}",
            $"(?s)queued.*needs a silo of engine version {Engine.Version}.*is given no work"
        );

        string ports = $"--port {Sockets.FreePort()} --gateway-port {Sockets.FreePort()}";
        using var current = here.Start($"silo --redis {redis.Connection} {ports}");
        here.Ecosim($"download {id} --out out --wait").Expect(0);
        Assert.DoesNotContain(laterName, here.Read("out/run.json"));

        await stop.CancelAsync();
        await running;
    }

    /// <summary>A silo is listed only if it has checked in lately, which a starved one may not have.</summary>
    private static void AwaitStatus(Workspace here, string command, string pattern) =>
        Wait.Until(
            () => Regex.IsMatch(here.Ecosim(command).Out, pattern),
            () => $"'{pattern}' in {here.Ecosim(command)}"
        );
}
