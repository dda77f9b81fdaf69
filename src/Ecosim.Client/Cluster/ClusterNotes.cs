using Ecosim.Experiments;
using Ecosim.Grains.Catalog;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Client.Cluster;

/// <summary>Says why a sweep or a silo is not getting on.</summary>
internal static class ClusterNotes
{
    /// <summary>The failed sweeps, then the stalled ones, then the silos.</summary>
    public static IEnumerable<string> All(SweepStatus[] sweeps, SiloEntry[] silos)
    {
        foreach (var sweep in sweeps)
        {
            if (sweep.Cause is not null)
                yield return $"sweep {sweep.Id} failed: {sweep.Cause}";
        }

        foreach (var sweep in sweeps)
        {
            if (Stall(sweep, silos) is string stall)
                yield return stall;
        }

        foreach (var silo in silos)
        {
            if (Hindrance(silo, sweeps) is string hindrance)
                yield return $"silo {silo.Name} {hindrance}";
        }
    }

    /// <summary>Null unless the sweep waits for a silo of its engine version, and there are only others.</summary>
    public static string? Stall(SweepStatus sweep, SiloEntry[] silos)
    {
        int[] engines = [.. silos.Select(silo => silo.Engine).Distinct().Order()];
        if (!sweep.IsActive() || engines.Length == 0 || engines.Contains(sweep.Engine))
            return null;

        return $"sweep {sweep.Id} is waiting: it needs a silo of engine version {sweep.Engine}, "
            + $"and the cluster has only version {string.Join(" and ", engines)}. "
            + "Add such a silo, or submit it with the release that the silos run.";
    }

    private static string? Hindrance(SiloEntry silo, SweepStatus[] sweeps)
    {
        var foreign = Array.Find(sweeps, sweep => sweep.IsActive() && sweep.Engine != silo.Engine);
        if (foreign is not null)
        {
            return $"is given no work from sweep {foreign.Id}: its engine version is {silo.Engine} "
                + $"and the sweep's is {foreign.Engine}, so their numbers could differ";
        }

        if (silo.Engine != Engine.Version)
            return $"is given no work from this client: its engine version is {silo.Engine}, not {Engine.Version}";
        if (silo.Trouble is not null)
            return $"is retrying: {silo.Trouble}";
        return null;
    }
}
