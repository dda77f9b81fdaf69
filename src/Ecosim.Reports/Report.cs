using System.Text;
using Ecosim.Reports.Figures;
using Ecosim.Reports.Page;
using Ecosim.Reports.Plots;

namespace Ecosim.Reports;

/// <summary>One offline page of plots, made from a folder's tables alone.</summary>
public static class Report
{
    private const int FileBufferBytes = 1 << 16;

    /// <summary>Loads the plotting library, so that it is ready by the time that there are results.</summary>
    public static void WarmUp() => new Plot("", "").Add(Marks.Line([0], [0], Look.Plain)).ToJson();

    /// <param name="tables">The folder that holds them.</param>
    /// <exception cref="InvalidDataException">The folder has no tables of Ecosim's.</exception>
    public static void Write(string tables, string path)
    {
        var results = new ResultSet(tables);
        Figure[] figures = [.. AllFigures(results).Where(figure => figure.Views.Count > 0)];
        var encoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        using var file = new StreamWriter(path, append: false, encoding, FileBufferBytes);
        new HtmlPage(file, results).Write(figures);
    }

    /// <summary>In the order of the page. A figure whose table is missing has no views.</summary>
    private static Figure[] AllFigures(ResultSet results)
    {
        var densities = new DensityFigures(results);
        return
        [
            .. densities.Stationary(),
            JointDensityFigure.Of(results),
            densities.PassageTimes(),
            .. EstimateFigures.Of(results),
            SurvivalFigure.Of(results),
            RiskFigure.Of(results),
            .. new TrajectoryFigures(results).All(),
            .. new ThresholdFigures(results).All(),
            .. new EquilibriumFigures(results).All(),
            OptimumFigure.Of(results),
        ];
    }
}
