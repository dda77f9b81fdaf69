using System.Diagnostics.Metrics;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Grains.Workers;

/// <summary>A silo's progress and throughput, on the meter "Ecosim".</summary>
internal sealed class WorkMetrics(IMeterFactory meters)
{
    private const string Meter = "Ecosim";

    private readonly Counter<long> _jobs = meters.Create(Meter).CreateCounter<long>("ecosim.jobs", "{job}", "Analyses finished at a point.");
    private readonly Counter<long> _units = meters.Create(Meter).CreateCounter<long>("ecosim.units", "{unit}", "Work units of shared points that were run.");
    private readonly Counter<double> _seconds = meters.Create(Meter).CreateCounter<double>("ecosim.compute.time", "s", "Time that threads spent computing.");
    private readonly Gauge<int> _busy = meters.Create(Meter).CreateGauge<int>("ecosim.threads.busy", "{thread}", "Threads that are computing.");
    private readonly Gauge<double> _progress = meters.Create(Meter).CreateGauge<double>("ecosim.sweep.progress", "1", "The finished share of a sweep that this silo holds.");

    public void SetBusy(int threads) => _busy.Record(threads);

    public void SetProgress(string sweep, double share) => _progress.Record(share, new KeyValuePair<string, object?>("sweep", sweep));

    public void Add(string sweep, Effort effort)
    {
        KeyValuePair<string, object?> tag = new("sweep", sweep);
        _jobs.Add(effort.Jobs, tag);
        _units.Add(effort.Units, tag);
        _seconds.Add(effort.Seconds, tag);
    }
}
