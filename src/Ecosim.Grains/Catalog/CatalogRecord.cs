using Ecosim.Experiments;

namespace Ecosim.Grains.Catalog;

/// <summary>What is stored of the catalog. The names of its properties are part of the stored format.</summary>
internal sealed class CatalogRecord
{
    public int Format { get; set; } = Engine.Format;

    public List<SweepEntry> Sweeps { get; set; } = [];
}
