using Ecosim.Grains.Catalog;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Grains;

/// <summary>Names each grain's type outright, so that a client need not ask the cluster for it. The names are part of the stored keys.</summary>
public static class GrainReferences
{
    internal const string CatalogType = "catalog";
    internal const string SweepType = "sweep";

    public static ICatalogGrain Catalog(this IGrainFactory grains) => grains.GetGrain<ICatalogGrain>(GrainId.Create(CatalogType, "0"));

    public static ISweepGrain Sweep(this IGrainFactory grains, string id) => grains.GetGrain<ISweepGrain>(GrainId.Create(SweepType, id));
}
