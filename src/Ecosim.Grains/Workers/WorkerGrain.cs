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
/// work, from the sweep that has had least. All its loops run in the grain's own context, so they need no locks.
/// </summary>
internal sealed class WorkerGrain(
    GrainId id,
    Silo silo,
    ILoggerFactory loggers,
    IGrainFactory grains,
    IResultStore results,
    PlanCache plans,
    WorkerOptions options,
    WorkMetrics metrics,
    SiloCondition condition
) : GrainService(id, silo, loggers), IWorkerGrain
{
    /// <summary>A few more work loops than threads keep the threads busy while results travel.</summary>
    private const int ThreadsPerSpareLoop = 8;

    /// <summary>
    /// What an assignment is charged for its calls, so that a sweep of stored results takes its turn too.
    /// </summary>
    private const double SecondsPerAssignment = 0.01;

    /// <summary>How long a silo that is leaving waits for its loops to hand back their work.</summary>
    private static readonly TimeSpan HandBackTime = 2 * Timing.Poll;

    /// <summary>In an outage every loop fails again and again, so it is logged only this often.</summary>
    private static readonly TimeSpan TroubleLoggedEvery = TimeSpan.FromSeconds(5);

    /// <summary>Longer than <see cref="TroubleLoggedEvery"/>, so that a status shows an outage without gaps.</summary>
    private static readonly TimeSpan TroubleShownFor = 2 * TroubleLoggedEvery;

    private readonly ILogger _logger = loggers.CreateLogger<WorkerGrain>();
    private readonly string _name = silo.SiloAddress.Endpoint.ToString();
    private readonly Dictionary<string, SweepWork> _sweeps = [];
    private readonly FairShare _shares = new();
    private readonly Signal _sweepsChanged = new();
    private Task _running = Task.CompletedTask;
    private bool _isStopping;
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
        string? trouble = condition.StoreTrouble ?? TroubleWithin(TroubleShownFor);
        var entry = new SiloEntry(_name, options.Engine, options.Threads, busy, trouble);
        string[] active = await grains.Catalog().CheckIn(entry, known: [.. _sweeps.Keys]);
        condition.HasSweeps = active.Length > 0;
        if (_isStopping || _sweeps.Keys.ToHashSet().SetEquals(active))
            return;

        foreach (string sweep in active.Except(_sweeps.Keys))
        {
            _sweeps[sweep] = new SweepWork(sweep, workshop);
            _shares.Add(sweep);
        }

        DropAllBut(active);
    }

    private void DropAllBut(string[] active)
    {
        foreach (string ended in _sweeps.Keys.Except(active).ToList())
        {
            _sweeps[ended].Dispose();
            _sweeps.Remove(ended);
            _shares.Remove(ended);
        }

        _sweepsChanged.Raise();
    }

    /// <summary>Does one assignment of the first sweep that has any, or else waits until one may have.</summary>
    private async Task WorkOrWait()
    {
        // Taken before the sweeps are asked, so that a change in the meantime is not missed.
        var changed = _sweepsChanged.Next;
        SweepWork[] sweeps = [.. _shares.InOrder().Select(sweep => _sweeps[sweep])];
        foreach (var sweep in sweeps)
        {
            if (await TryWork(sweep))
                return;
        }

        await Task.WhenAny([changed, .. sweeps.Select(sweep => sweep.WhenWork())]);
    }

    /// <summary>Does one of the sweep's assignments and charges it for that; false if it has none.</summary>
    private async Task<bool> TryWork(SweepWork sweep)
    {
        try
        {
            if (await sweep.TryWork() is not { } effort)
                return false;

            _shares.Charge(sweep.Id, effort.Seconds + SecondsPerAssignment);
            return true;
        }
        catch
        {
            _shares.SendToBack(sweep.Id);
            throw;
        }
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

        string cause = error is IOException ? error.Message : SiloCondition.UnnamedTrouble;
        _trouble = new Trouble(cause, DateTimeOffset.UtcNow);
        _logger.WillRetry(activity, error.Message);
    }

    /// <summary>The cause of the latest trouble, if it is no older than this.</summary>
    private string? TroubleWithin(TimeSpan age) =>
        _trouble is not null && DateTimeOffset.UtcNow - _trouble.At < age ? _trouble.Cause : null;

    private sealed record Trouble(string Cause, DateTimeOffset At);
}
