using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Figures;

/// <summary>
/// Draws the curves of several points in one plot, a colour for each level of one dimension. That takes a grid that is
/// drawn in full, and a dimension with no more levels than there are colours. Otherwise each point has its own view.
/// </summary>
internal sealed class Overlay(ResultSet results)
{
    /// <summary>Null if no dimension is overlaid.</summary>
    public Dimension? Dimension { get; } =
        results.IsGrid && results.AreAllDetailed
            ? Array.Find(results.Dimensions, dimension => dimension.Levels.Length <= Look.Colours)
            : null;

    public Choice[] ChoicesAt(int point) =>
        Dimension is null ? results.ChoicesAt(point) : results.ChoicesAt(point, Dimension);

    public Look LookAt(int point)
    {
        if (Dimension is null)
            return Look.Plain;
        int rank = results.RankAt(point, Dimension);
        return Look.Numbered(Dimension.ShowWithName(Dimension.Levels[rank]), rank);
    }
}
