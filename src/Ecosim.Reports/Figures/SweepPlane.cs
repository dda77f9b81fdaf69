using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Figures;

/// <summary>
/// The two most finely swept dimensions of a grid, over which one number for each point is drawn as a map.
/// </summary>
internal sealed class SweepPlane(ResultSet results, Dimension x, Dimension y)
{
    /// <summary>A map with fewer cells than this on both sides shows no more than lines do.</summary>
    private const int FewestLevels = 3;

    private readonly double[] _xLevels = x.Levels.Thin(Thinning.MostOnSide);
    private readonly double[] _yLevels = y.Levels.Thin(Thinning.MostOnSide);

    public Dimension[] Dimensions => [x, y];

    /// <summary>As in "r and K".</summary>
    public string Name => $"{x.Name} and {y.Name}";

    /// <summary>Null if the points span no plane that is worth a map.</summary>
    public static SweepPlane? Of(ResultSet results)
    {
        if (!results.IsGrid || results.Dimensions.Length < 2)
            return null;
        Dimension[] finestFirst = [.. results.Dimensions.OrderByDescending(dimension => dimension.Levels.Length)];
        if (finestFirst[0].Levels.Length < FewestLevels)
            return null;
        return new SweepPlane(results, finestFirst[0], finestFirst[1]);
    }

    /// <summary>A heat map of the values, or of their logarithms if they span decades.</summary>
    public Plot MapValues(IEnumerable<(int Point, double Value)> values, string title)
    {
        var cells = CellsOf(values);
        double[][] z = RowsOf(cells);
        if (Plot.SpansDecades(cells.Values))
        {
            z = Array.ConvertAll(z, row => Array.ConvertAll(row, Math.Log10));
            title = $"log10 of {title}";
        }

        return Axes().Add(Marks.Heat(_xLevels, _yLevels, z, title));
    }

    /// <param name="values">Each is an index into the classes.</param>
    public Plot MapClasses(IEnumerable<(int Point, double Value)> values, string[] classes) =>
        Axes().Add(Marks.Classes(_xLevels, _yLevels, RowsOf(CellsOf(values)), classes));

    private Plot Axes() => new(x.Name, y.Name) { IsLogX = x.IsLogarithmic, IsLogY = y.IsLogarithmic };

    /// <summary>The first value in each cell.</summary>
    private Dictionary<(double X, double Y), double> CellsOf(IEnumerable<(int Point, double Value)> values)
    {
        var cells = new Dictionary<(double X, double Y), double>();
        foreach (var (point, value) in values)
            cells.TryAdd((results.At(point, x), results.At(point, y)), value);
        return cells;
    }

    private double[][] RowsOf(Dictionary<(double X, double Y), double> cells)
    {
        return Array.ConvertAll(_yLevels, RowAt);

        double[] RowAt(double yLevel) =>
            Array.ConvertAll(_xLevels, xLevel => cells.GetValueOrDefault((xLevel, yLevel), double.NaN));
    }
}
