using Ecosim.Experiments.Tables;
using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Figures;

/// <summary>A point of a curve, with its 95% interval.</summary>
internal readonly record struct BandedPoint(double X, double Y, double Low, double High)
{
    /// <param name="x">The name of a column, as is <paramref name="y"/>.</param>
    public static BandedPoint Read(TableRow row, string x, string y) =>
        new(row.Number(x), row.Number(y), row.Number("low"), row.Number("high"));

    /// <summary>Draws a curve over its band, if it has one.</summary>
    public static void Draw(Plot plot, BandedPoint[] curve, Look look)
    {
        double[] x = Array.ConvertAll(curve, point => point.X);
        if (Array.Exists(curve, point => double.IsFinite(point.Low)))
        {
            plot.Add(
                Marks.Band(x, curve.Select(point => point.Low), curve.Select(point => point.High), look.WithoutLegend())
            );
        }
        plot.Add(Marks.Line(x, curve.Select(point => point.Y), look));
    }
}
