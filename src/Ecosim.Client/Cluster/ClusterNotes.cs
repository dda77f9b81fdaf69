using Ecosim.Experiments;
using Ecosim.Grains.Catalog;
using Ecosim.Grains.Sweeps;
using Ecosim.Grains.Workers;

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

        foreach (string trouble in Troubles(silos))
            yield return trouble;
    }

    /// <summary>What holds up one sweep: the lack of a silo for it, or trouble with the storage.</summary>
    public static IEnumerable<string> Hindering(SweepStatus sweep, SiloEntry[] silos)
    {
        if (Stall(sweep, silos) is string stall)
            return [stall];
        return Troubles(silos.Where(silo => silo.Trouble != SiloCondition.UnnamedTrouble));
    }

    /// <summary>Each once, since all silos meet a trouble of Redis.</summary>
    private static IEnumerable<string> Troubles(IEnumerable<SiloEntry> silos)
    {
        foreach (var alike in silos.Where(silo => silo.Trouble is not null).GroupBy(silo => silo.Trouble))
        {
            int count = alike.Count();
            string who = count == 1 ? $"silo {alike.First().Name} is" : $"{count} silos are";
            yield return $"{who} retrying: {alike.Key}";
        }
    }

    /// <summary>Null unless the sweep waits for a silo of its engine version, and there are only others.</summary>
    private static string? Stall(SweepStatus sweep, SiloEntry[] silos)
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
        return null;
    }
}
