using Ecosim.Experiments;
using Ecosim.Grains.Catalog;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Client.Cluster;

/// <summary>Says why a sweep or a silo is not getting on.</summary>
internal static class ClusterNotes
{
    public static string? Stall(SweepStatus sweep, IReadOnlyList<SiloEntry> silos) => sweep.IsActive() && silos.Count > 0 && silos.All(silo => silo.Engine != sweep.Engine)
        ? $"sweep {sweep.Id} is waiting: it needs a silo of engine version {sweep.Engine}, and the cluster has only version "
            + $"{string.Join(" and ", silos.Select(silo => silo.Engine).Distinct().Order())}. Add such a silo, or submit it with the release that the silos run."
        : null;

    public static string? Of(SiloEntry silo, IEnumerable<SweepStatus> sweeps) =>
        sweeps.FirstOrDefault(sweep => sweep.IsActive() && sweep.Engine != silo.Engine) is { } foreign
            ? $"is given no work from sweep {foreign.Id}: its engine version is {silo.Engine} and the sweep's is {foreign.Engine}, so their numbers could differ"
        : silo.Engine != Engine.Version ? $"is given no work from this client: its engine version is {silo.Engine}, not {Engine.Version}"
        : silo.Trouble is string trouble ? $"is retrying: {trouble}"
        : null;
}
