using System.Text;
using Ecosim.Reports.Figures;
using Ecosim.Reports.Page;
using Ecosim.Reports.Plots;

namespace Ecosim.Reports;

/// <summary>One offline page of plots, made from a folder's tables alone.</summary>
public static class Report
{
    /// <summary>Loads the plotting library, so that it is ready by the time that there are results.</summary>
    public static void WarmUp() => new Plot("", "").Add(Marks.Line([0], [0], new("", 0))).ToJson();

    /// <exception cref="InvalidDataException">The folder has no tables of Ecosim's.</exception>
    public static void Write(string tables, string path)
    {
        var results = new ResultSet(tables);
        Figure[] figures = [
            .. DensityFigures.Of(results), .. EstimateFigures.Of(results), .. TimeFigures.Of(results), .. StabilityFigures.Of(results), .. OptimumFigures.Of(results)];
        using var file = new StreamWriter(path, append: false, new UTF8Encoding(false), 1 << 16);
        HtmlPage.Write(file, results, [.. figures.Where(figure => figure.Views.Count > 0)]);
    }
}
