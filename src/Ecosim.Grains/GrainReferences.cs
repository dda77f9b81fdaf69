using System.ComponentModel;
using Ecosim.Grains.Catalog;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Grains;

/// <summary>
/// Finds grains by naming their type outright, so that a client need not ask the cluster for it. The names are part of
/// the stored keys, and must never change.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class GrainReferences
{
    internal const string CatalogType = "catalog";
    internal const string SweepType = "sweep";
    internal const string PointType = "point";

    private const string OnlyCatalog = "0";

    public static ICatalogGrain Catalog(this IGrainFactory grains) =>
        grains.GetGrain<ICatalogGrain>(GrainId.Create(CatalogType, OnlyCatalog));

    public static ISweepGrain Sweep(this IGrainFactory grains, string id) =>
        grains.GetGrain<ISweepGrain>(GrainId.Create(SweepType, id));
}
