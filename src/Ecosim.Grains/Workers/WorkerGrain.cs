using Ecosim.Experiments;
using Microsoft.Extensions.Logging;
using Orleans.Services;

namespace Ecosim.Grains.Workers;

/// <param name="Threads">How many threads compute.</param>
/// <param name="Engine">The engine version of the sweeps that the silo works on.</param>
public sealed record WorkerOptions(int Threads, int Engine = Engine.Version)
{
    public const int MostThreads = 1024;

    /// <summary>Whether computing gives way to everything else on the machine.</summary>
    public bool Yields { get; init; }
}

/// <summary>A worker takes no calls: it draws its work.</summary>
public interface IWorkerGrain : IGrainService;

/// <summary>One on each silo. Whenever a thread is about to be free it draws work, from each active sweep in turn.</summary>
internal sealed class WorkerGrain(
    GrainId id, Silo silo, ILoggerFactory loggers, IGrainFactory grains, IResultStore results, PlanCache plans, WorkerOptions options, WorkMetrics metrics)
    : GrainService(id, silo, loggers), IWorkerGrain
{
    private readonly ILogger _logger = loggers.CreateLogger<WorkerGrain>();
    private readonly string _name = silo.SiloAddress.Endpoint.ToString();
    private readonly OrderedDictionary<string, SweepWork> _sweeps = [];
    private readonly Signal _changed = new();
    private bool _isStopping;
    private int _turn;
    private (string Cause, DateTimeOffset At)? _trouble;
    private Task _running = Task.CompletedTask;

    public override Task Start()
    {
        _running = Run();
        return base.Start();
    }

    public override async Task Stop()
    {
        _isStopping = true;
        DropAllBut([]);
        await _running.Within(2 * Timing.Poll);
        await base.Stop();
    }

    private async Task Run()
    {
        using var threads = new ComputeThreads(options);
        _ = Repeat("Checking in", () => CheckIn(new(_name, grains, results, plans, threads, metrics, _logger)));

        // A few more drawers than threads keep those busy while results travel.
        await Task.WhenAll(Enumerable.Range(0, options.Threads + 1 + (options.Threads / 8)).Select(_ => Repeat("Work", WorkOrWait)));
    }

    private async Task CheckIn(Workshop workshop)
    {
        string? trouble = _trouble is var (cause, at) && DateTimeOffset.UtcNow - at < Timing.Lease ? cause : null;
        metrics.SetBusy(workshop.Threads.Busy);
        string[] active = await grains.Catalog().CheckIn(new(_name, options.Engine, options.Threads, workshop.Threads.Busy, trouble), [.. _sweeps.Keys]);
        if (_isStopping || _sweeps.Keys.ToHashSet().SetEquals(active))
            return;
        foreach (string sweep in active.Except(_sweeps.Keys))
            _sweeps[sweep] = new(sweep, workshop);
        DropAllBut(active);
    }

    private void DropAllBut(string[] active)
    {
        foreach (string ended in _sweeps.Keys.Except(active).ToList())
        {
            _sweeps[ended].Dispose();
            _sweeps.Remove(ended);
        }

        _changed.Raise();
    }

    private async Task WorkOrWait()
    {
        var changed = _changed.Next;
        SweepWork[] sweeps = [.. _sweeps.Values];
        int first = _turn = (_turn + 1) % Math.Max(sweeps.Length, 1);
        foreach (var sweep in sweeps[first..].Concat(sweeps[..first]))
        {
            if (await sweep.TryWork())
                return;
        }

        await Task.WhenAny([changed, .. sweeps.Select(sweep => sweep.WhenWork())]);
    }

    /// <summary>Whatever a failed call was holding is leased, and so is handed out again.</summary>
    private async Task Repeat(string activity, Func<Task> step)
    {
        while (!_isStopping)
        {
            try
            {
                await step();
            }
            catch (Exception error)
            {
                if (_isStopping)
                    return;
                if (_trouble is not { } earlier || DateTimeOffset.UtcNow - earlier.At > Timing.Checkpoint)
                {
                    _trouble = (error is IOException ? error.Message : "a silo or the storage is not available", DateTimeOffset.UtcNow);
                    _logger.WillRetry(activity, error.Message);
                }
                await Task.Delay(Timing.Turn);
            }
        }
    }
}
