using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using Ecosim.Experiments;
using Ecosim.Experiments.Models;
using Ecosim.Grains;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Silo.Tests;

public sealed class EmbeddedSiloTests : IDisposable
{
    private readonly Workspace _here = new();

    [Fact]
    public async Task A_silo_checks_what_it_is_sent()
    {
        await using var silo = await EmbeddedSilo.Start(_here.Folder, threads: 1);
        string model = _here.Write("m.toml", BuiltInModels.Text("harvest-refuge"));

        Assert.Contains("cannot name a file", await Submit(silo, $"model = \"{model}\"\n[stationary]"));
        Assert.Contains("limit", await Submit(silo, Typed.Logistic + "[stationary]\nbins = 1e9"));
    }

    [Fact]
    public async Task A_silo_reports_its_work_as_metrics()
    {
        const string Experiment = Typed.Logistic + "[sweep]\nr = [1, 2, 3]\n[stationary]\npaths = 8";
        await using var silo = await EmbeddedSilo.Start(_here.Folder, threads: 1);
        using var metrics = new SweepMetrics(new Submission(Experiment, Engine.Version).Id());

        Assert.Null(await Submit(silo, Experiment));

        Wait.Until(() => metrics["ecosim.sweep.progress"] >= 1, () => "the progress");
        Assert.Equal(3, metrics["ecosim.jobs"]);
    }

    public void Dispose() => _here.Dispose();

    /// <returns>Why it is refused, or null.</returns>
    private static Task<string?> Submit(EmbeddedSilo silo, string experiment)
    {
        var submission = new Submission(experiment, Engine.Version);
        return silo.Grains.Sweep(submission.Id()).Start(submission);
    }

    /// <summary>The total of each counter and the latest value of each gauge, for one sweep.</summary>
    private sealed class SweepMetrics : IDisposable
    {
        private readonly ConcurrentDictionary<string, double> _values = new();
        private readonly MeterListener _listener = new();
        private readonly string _sweep;

        public SweepMetrics(string sweep)
        {
            _sweep = sweep;
            _listener.InstrumentPublished = (instrument, listener) => listener.EnableMeasurementEvents(instrument);
            _listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => Add(instrument, value, tags));
            _listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => Add(instrument, value, tags));
            _listener.Start();
        }

        public double this[string name] => _values.GetValueOrDefault(name);

        public void Dispose() => _listener.Dispose();

        private void Add(Instrument instrument, double value, ReadOnlySpan<KeyValuePair<string, object?>> tags)
        {
            if (tags is not [{ Value: string sweep }] || sweep != _sweep)
                return;

            if (instrument is Gauge<double>)
                _values[instrument.Name] = value;
            else
                _values.AddOrUpdate(instrument.Name, value, (_, total) => total + value);
        }
    }
}
