using System.ComponentModel;
using Ecosim.Grains.Catalog;
using Microsoft.Extensions.Logging;
using Orleans.Services;

namespace Ecosim.Grains.Workers;

/// <summary>A worker takes no calls: it draws its work.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public interface IWorkerGrain : IGrainService;

/// <summary>
/// One on each silo. It learns the active sweeps from the catalog, and whenever a thread is about to be free it draws
/// work, from each sweep in turn. All its loops run in the grain's own context, so they need no locks.
/// </summary>
internal sealed class WorkerGrain(
    GrainId id,
    Silo silo,
    ILoggerFactory loggers,
    IGrainFactory grains,
    IResultStore results,
    PlanCache plans,
    WorkerOptions options,
    WorkMetrics metrics
) : GrainService(id, silo, loggers), IWorkerGrain
{
    /// <summary>A few more work loops than threads keep the threads busy while results travel.</summary>
    private const int ThreadsPerSpareLoop = 8;

    /// <summary>How long a silo that is leaving waits for its loops to hand back their work.</summary>
    private static readonly TimeSpan HandBackTime = 2 * Timing.Poll;

    /// <summary>In an outage every loop fails again and again, so it is logged only this often.</summary>
    private static readonly TimeSpan TroubleLoggedEvery = TimeSpan.FromSeconds(5);

    /// <summary>Longer than <see cref="TroubleLoggedEvery"/>, so that a status shows an outage without gaps.</summary>
    private static readonly TimeSpan TroubleShownFor = 2 * TroubleLoggedEvery;

    private readonly ILogger _logger = loggers.CreateLogger<WorkerGrain>();
    private readonly string _name = silo.SiloAddress.Endpoint.ToString();
    private readonly OrderedDictionary<string, SweepWork> _sweeps = [];
    private readonly Signal _sweepsChanged = new();
    private Task _running = Task.CompletedTask;
    private bool _isStopping;

    /// <summary>The place of the sweep that was last asked first.</summary>
    private int _turn;
    private Trouble? _trouble;

    public override Task Start()
    {
        _running = Run();
        return base.Start();
    }

    public override async Task Stop()
    {
        _isStopping = true;
        DropAllBut([]);
        await _running.Within(HandBackTime);
        await base.Stop();
    }

    private async Task Run()
    {
        using var threads = new ComputeThreads(options);
        var workshop = new Workshop(_name, grains, results, plans, threads, metrics, _logger);
        _ = Repeat("Checking in", () => CheckIn(workshop));

        int spareLoops = 1 + (options.Threads / ThreadsPerSpareLoop);
        var loops = Enumerable.Range(0, options.Threads + spareLoops).Select(_ => Repeat("Work", WorkOrWait));
        await Task.WhenAll(loops);
    }

    /// <summary>Tells the catalog how this silo is doing, and learns which sweeps to work on.</summary>
    private async Task CheckIn(Workshop workshop)
    {
        int busy = workshop.Threads.Busy;
        metrics.SetBusy(busy);
        var entry = new SiloEntry(_name, options.Engine, options.Threads, busy, TroubleWithin(TroubleShownFor));
        string[] active = await grains.Catalog().CheckIn(entry, known: [.. _sweeps.Keys]);
        if (_isStopping || _sweeps.Keys.ToHashSet().SetEquals(active))
            return;

        foreach (string sweep in active.Except(_sweeps.Keys))
            _sweeps[sweep] = new SweepWork(sweep, workshop);
        DropAllBut(active);
    }

    private void DropAllBut(string[] active)
    {
        foreach (string ended in _sweeps.Keys.Except(active).ToList())
        {
            _sweeps[ended].Dispose();
            _sweeps.Remove(ended);
        }

        _sweepsChanged.Raise();
    }

    /// <summary>Does one assignment of the first sweep that has any, or else waits until one may have.</summary>
    private async Task WorkOrWait()
    {
        // Taken before the sweeps are asked, so that a change in the meantime is not missed.
        var changed = _sweepsChanged.Next;
        var sweeps = SweepsInTurn();
        foreach (var sweep in sweeps)
        {
            if (await sweep.TryWork())
                return;
        }

        await Task.WhenAny([changed, .. sweeps.Select(sweep => sweep.WhenWork())]);
    }

    /// <summary>Starts one sweep further on each time, so that a large sweep does not hold up a small one.</summary>
    private SweepWork[] SweepsInTurn()
    {
        SweepWork[] sweeps = [.. _sweeps.Values];
        _turn = (_turn + 1) % Math.Max(sweeps.Length, 1);
        return [.. sweeps[_turn..], .. sweeps[.._turn]];
    }

    /// <summary>Goes on after any failure: what the step was holding is leased, and so is handed out again.</summary>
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
                NoteTrouble(activity, error);
                await Task.Delay(Timing.Turn);
            }
        }
    }

    private void NoteTrouble(string activity, Exception error)
    {
        if (TroubleWithin(TroubleLoggedEvery) is not null)
            return;

        string cause = error is IOException ? error.Message : "a silo or the storage is not available";
        _trouble = new Trouble(cause, DateTimeOffset.UtcNow);
        _logger.WillRetry(activity, error.Message);
    }

    /// <summary>The cause of the latest trouble, if it is no older than this.</summary>
    private string? TroubleWithin(TimeSpan age) =>
        _trouble is not null && DateTimeOffset.UtcNow - _trouble.At < age ? _trouble.Cause : null;

    private sealed record Trouble(string Cause, DateTimeOffset At);
}
