using Orleans.Concurrency;
using Orleans.Serialization.Invocation;

namespace Ecosim.Grains.Catalog;

/// <summary>Stores the list of sweeps. The list of silos lives in memory, since each checks in every second.</summary>
[MayInterleave(nameof(OnlyReads)), GrainType(GrainReferences.CatalogType)]
internal sealed class CatalogGrain(
    [PersistentState("catalog")] IPersistentState<CatalogRecord> record,
    TimeProvider time
) : Grain, ICatalogGrain
{
    /// <summary>A silo is no longer listed once it has missed several check-ins in a row.</summary>
    private static readonly TimeSpan LongestSilence = 5 * Timing.Poll;

    private readonly Dictionary<string, Sighting> _silos = [];
    private readonly Signal _changed = new();

    private List<SweepEntry> Sweeps => record.State.Sweeps;

    /// <summary>Calls that store nothing may overlap others, so that a waiting check-in holds up no one.</summary>
    public static bool OnlyReads(IInvokable call) => call.GetMethodName() is nameof(List) or nameof(CheckIn);

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        StoredFormat.Check(record.State.Format);
        return Task.CompletedTask;
    }

    public Task Put(SweepEntry sweep)
    {
        int place = Sweeps.FindIndex(entry => entry.Id == sweep.Id);
        if (place >= 0)
            Sweeps[place] = sweep;
        else
            Sweeps.Add(sweep);
        return Save();
    }

    public Task Remove(string sweep)
    {
        Sweeps.RemoveAll(entry => entry.Id == sweep);
        return Save();
    }

    public Task<ClusterView> List()
    {
        ForgetSilentSilos();
        var silos = _silos.Values.Select(sighting => sighting.Silo).OrderBy(silo => silo.Name, StringComparer.Ordinal);
        return Task.FromResult(new ClusterView([.. Sweeps], [.. silos]));
    }

    public async Task<string[]> CheckIn(SiloEntry silo, string[] known)
    {
        _silos[silo.Name] = new Sighting(silo, time.GetUtcNow());
        bool isUpToDate = SweepsFor(silo).ToHashSet().SetEquals(known);
        if (isUpToDate)
            await _changed.Wait(Timing.Poll);
        return [.. SweepsFor(silo)];
    }

    private IEnumerable<string> SweepsFor(SiloEntry silo) =>
        Sweeps.Where(sweep => sweep.IsActive && sweep.Engine == silo.Engine).Select(sweep => sweep.Id);

    private void ForgetSilentSilos()
    {
        var now = time.GetUtcNow();
        foreach (var (name, sighting) in _silos)
        {
            if (now - sighting.At > LongestSilence)
                _silos.Remove(name);
        }
    }

    private Task Save()
    {
        _changed.Raise();
        return record.WriteStateAsync();
    }

    private readonly record struct Sighting(SiloEntry Silo, DateTimeOffset At);
}
