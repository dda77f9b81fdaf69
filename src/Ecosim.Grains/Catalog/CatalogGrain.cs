using Ecosim.Experiments;
using Orleans.Concurrency;

namespace Ecosim.Grains.Catalog;

internal sealed class CatalogRecord
{
    public int Format { get; set; } = Engine.Format;

    public List<SweepEntry> Sweeps { get; set; } = [];
}

[MayInterleave(nameof(OnlyReads)), GrainType(GrainReferences.CatalogType)]
internal sealed class CatalogGrain([PersistentState("catalog")] IPersistentState<CatalogRecord> record, TimeProvider time) : Grain, ICatalogGrain
{
    private readonly Dictionary<string, (SiloEntry Silo, DateTimeOffset Seen)> _silos = [];
    private readonly Signal _changed = new();

    public static bool OnlyReads(Orleans.Serialization.Invocation.IInvokable call) => call.GetMethodName() is nameof(List) or nameof(CheckIn);

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        StoredFormat.Check(record.State.Format);
        return Task.CompletedTask;
    }

    public Task Put(SweepEntry sweep)
    {
        int known = record.State.Sweeps.FindIndex(entry => entry.Id == sweep.Id);
        if (known >= 0)
            record.State.Sweeps[known] = sweep;
        else
            record.State.Sweeps.Add(sweep);
        return Save();
    }

    public Task Remove(string sweep)
    {
        record.State.Sweeps.RemoveAll(entry => entry.Id == sweep);
        return Save();
    }

    public Task<ClusterView> List()
    {
        foreach (var (name, _) in _silos.Where(entry => time.GetUtcNow() - entry.Value.Seen > 5 * Timing.Poll).ToList())
            _silos.Remove(name);
        return Task.FromResult(new ClusterView([.. record.State.Sweeps], [.. _silos.Values.Select(entry => entry.Silo).OrderBy(silo => silo.Name, StringComparer.Ordinal)]));
    }

    public async Task<string[]> CheckIn(SiloEntry silo, string[] known)
    {
        _silos[silo.Name] = (silo, time.GetUtcNow());
        if (WorkFor(silo).ToHashSet().SetEquals(known))
            await _changed.Wait(Timing.Poll);
        return [.. WorkFor(silo)];
    }

    private IEnumerable<string> WorkFor(SiloEntry silo) => record.State.Sweeps.Where(sweep => sweep.IsActive && sweep.Engine == silo.Engine).Select(sweep => sweep.Id);

    private Task Save()
    {
        _changed.Raise();
        return record.WriteStateAsync();
    }
}
