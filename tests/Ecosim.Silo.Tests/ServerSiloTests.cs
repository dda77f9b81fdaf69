using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using Ecosim.Experiments;
using Ecosim.Experiments.Models;
using Ecosim.Grains;
using Ecosim.Grains.Sweeps;
using Ecosim.Silo.Storage;
using Microsoft.Extensions.Logging;

namespace Ecosim.Silo.Tests;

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
            Worker = new(1, Engine.Version + 1),
            LogLevel = LogLevel.None,
        };
        await using var later = new ServerSilo(settings);
        var running = later.Run(stop.Token);
        here.Variables["ECOSIM_CLUSTER"] = $"127.0.0.1:{settings.GatewayPort}";
        Wait.Until(() => here.Ecosim("status").Out.Contains($"{settings}", StringComparison.Ordinal), () => "the silo");

        here.Write("a.toml", Typed.Logistic + "[sweep]\nr = [1, 2, 3, 4]\n[stationary]");
        string id = here.Ecosim("submit a.toml").Expect(0).Out.Trim();
        Assert.Matches($"(?s)queued.*needs a silo of engine version {Engine.Version}.*is given no work", here.Ecosim($"status {id}").Expect(0).Out);

        using var current = here.Start($"silo --redis {redis.Connection} --port {Sockets.FreePort()} --gateway-port {Sockets.FreePort()}");
        here.Ecosim($"download {id} --out out --wait").Expect(0);
        Assert.DoesNotContain($"{settings}", here.Read("out/run.json"), StringComparison.Ordinal);
        await stop.CancelAsync();
        await running;
    }

    [Fact]
    public async Task A_silo_checks_what_it_is_sent_and_reports_its_work_as_metrics()
    {
        var totals = new ConcurrentDictionary<string, double>();
        using var listener = new MeterListener { InstrumentPublished = (instrument, self) => self.EnableMeasurementEvents(instrument) };
        using var here = new Workspace();
        await using var silo = await EmbeddedSilo.Start(here.Folder, 1);
        Assert.Contains("cannot name a file", await Start($"model = \"{here.Write("m.toml", BuiltInModels.Text("harvest-refuge"))}\"\n[stationary]"), StringComparison.Ordinal);
        Assert.Contains("limit", await Start(Typed.Logistic + "[stationary]\nbins = 1e9"), StringComparison.Ordinal);

        string text = Typed.Logistic + "[sweep]\nr = [1, 2, 3]\n[stationary]\npaths = 8", id = new Submission(text, Engine.Version).Id();
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => Add(instrument, value, tags));
        listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => Add(instrument, value, tags));
        listener.Start();
        Assert.Null(await Start(text));
        Wait.Until(() => totals.GetValueOrDefault("ecosim.sweep.progress") >= 1, () => "the progress");
        Assert.Equal(3, totals["ecosim.jobs"]);

        Task<string?> Start(string experiment) => silo.Grains.Sweep(new Submission(experiment, Engine.Version).Id()).Start(new(experiment, Engine.Version));

        void Add(Instrument instrument, double value, ReadOnlySpan<KeyValuePair<string, object?>> tags)
        {
            if (tags is [{ Value: string sweep }] && sweep == id)
                totals.AddOrUpdate(instrument.Name, value, (_, total) => instrument is Gauge<double> ? value : total + value);
        }
    }
}
