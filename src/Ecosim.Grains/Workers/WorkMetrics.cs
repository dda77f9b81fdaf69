using System.Diagnostics.Metrics;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Grains.Workers;

/// <summary>A silo's progress and throughput, on the meter "Ecosim".</summary>
internal sealed class WorkMetrics
{
    private readonly Counter<long> _jobs;
    private readonly Counter<long> _units;
    private readonly Counter<double> _seconds;
    private readonly Gauge<int> _busy;
    private readonly Gauge<double> _progress;

    public WorkMetrics(IMeterFactory meters)
    {
        var meter = meters.Create("Ecosim");
        _jobs = meter.CreateCounter<long>("ecosim.jobs", "{job}", "Analyses finished at a point.");
        _units = meter.CreateCounter<long>("ecosim.units", "{unit}", "Work units of shared points that were run.");
        _seconds = meter.CreateCounter<double>("ecosim.compute.time", "s", "Time that threads spent computing.");
        _busy = meter.CreateGauge<int>("ecosim.threads.busy", "{thread}", "Threads that are computing.");
        _progress = meter.CreateGauge<double>(
            "ecosim.sweep.progress",
            "1",
            "The finished share of a sweep that this silo holds."
        );
    }

    public void SetBusy(int threads) => _busy.Record(threads);

    public void SetProgress(string sweep, double share) => _progress.Record(share, TagOf(sweep));

    public void Add(string sweep, Effort effort)
    {
        var tag = TagOf(sweep);
        _jobs.Add(effort.Jobs, tag);
        _units.Add(effort.Units, tag);
        _seconds.Add(effort.Seconds, tag);
    }

    private static KeyValuePair<string, object?> TagOf(string sweep) => new("sweep", sweep);
}
