using Ecosim.Core;
using Plotly.NET;

namespace Ecosim.Reports.Plots;

/// <summary>
/// What a plot is drawn with, as Plotly's traces. The names of their properties are those of plotly.js.
/// </summary>
internal static class Marks
{
    // The significant digits that are written. Fewer make a smaller page.
    private const int XDigits = 8;
    private const int YDigits = 7;
    private const int BarDigits = 3;
    private const int CellPositionDigits = 9;
    private const int CellValueDigits = 4;

    /// <summary>A fifth, as the two hexadecimal digits that follow a colour.</summary>
    private const string BandOpacity = "33";

    private const int ColourBarThickness = 14;

    /// <summary>A line, with a gap wherever a value is NaN.</summary>
    public static Trace Line(IEnumerable<double> x, IEnumerable<double> y, Look look) => Scatter(x, y, look, "lines");

    /// <param name="isHollow">One for each marker, or one for all.</param>
    public static Trace Dots(
        IEnumerable<double> x,
        IEnumerable<double> y,
        Look look,
        bool isJoined = false,
        bool[]? isHollow = null,
        double size = 7
    )
    {
        var trace = Scatter(x, y, look, isJoined ? "lines+markers" : "markers");
        trace.SetProperty(
            "marker",
            new
            {
                color = look.Hex,
                symbol = Symbols(look, isHollow ?? []),
                size,
            }
        );
        return trace;
    }

    /// <summary>Adds the readings' intervals as bars, if any has one.</summary>
    public static Trace WithBars(this Trace trace, IReadOnlyList<Reading> readings)
    {
        if (!readings.Any(reading => reading.High > reading.Low))
            return trace;
        var above = Rounded(readings.Select(reading => reading.High - reading.Value), BarDigits);
        var below = Rounded(readings.Select(reading => reading.Value - reading.Low), BarDigits);
        var bars = new
        {
            symmetric = false,
            thickness = 1.2,
            width = 3,
            array = above,
            arrayminus = below,
        };
        trace.SetProperty("error_y", bars);
        return trace;
    }

    /// <summary>The area between two curves, as an outline that goes out along one and back along the other.</summary>
    public static Trace Band(double[] x, IEnumerable<double> low, IEnumerable<double> high, Look look)
    {
        var trace = Line([.. x, .. x.Reverse()], [.. low, .. high.Reverse()], look with { Width = 0 });
        trace.SetProperty("fill", "toself");
        trace.SetProperty("fillcolor", look.Hex + BandOpacity);
        trace.SetProperty("hoverinfo", "skip");
        return trace;
    }

    /// <summary>A heat map on a continuous scale.</summary>
    /// <param name="z">Row by row of y.</param>
    public static Trace Heat(double[] x, double[] y, double[][] z, string title)
    {
        var trace = Cells(x, y, z);
        var colourBar = new
        {
            title = new { text = Plot.Escape(title), side = "right" },
            thickness = ColourBarThickness,
            exponentformat = "power",
        };
        trace.SetProperty("colorscale", "Viridis");
        trace.SetProperty("colorbar", colourBar);
        return trace;
    }

    /// <summary>A map with a colour for each class.</summary>
    /// <param name="z">Row by row of y, the number of each cell's class.</param>
    public static Trace Classes(double[] x, double[] y, double[][] z, string[] classes)
    {
        // The scale runs from 0 to 1, and a class has the same colour at both ends of its part.
        var scale = new List<object[]>();
        for (int k = 0; k < classes.Length; k++)
        {
            scale.Add([(double)k / classes.Length, Look.HexOf(k)]);
            scale.Add([(k + 1.0) / classes.Length, Look.HexOf(k)]);
        }

        int[] numbers = [.. Enumerable.Range(0, classes.Length)];
        var colourBar = new
        {
            thickness = ColourBarThickness,
            tickvals = numbers,
            ticktext = classes,
        };
        var trace = Cells(x, y, z);
        trace.SetProperty("colorscale", scale);
        trace.SetProperty("zmin", -0.5);
        trace.SetProperty("zmax", classes.Length - 0.5);
        trace.SetProperty("colorbar", colourBar);
        return trace;
    }

    private static Trace2D Cells(double[] x, double[] y, double[][] z)
    {
        var trace = new Trace2D("heatmap");
        trace.SetProperty("x", Rounded(x, CellPositionDigits));
        trace.SetProperty("y", Rounded(y, CellPositionDigits));
        trace.SetProperty("z", Array.ConvertAll(z, row => Rounded(row, CellValueDigits)));
        return trace;
    }

    private static Trace2D Scatter(IEnumerable<double> x, IEnumerable<double> y, Look look, string mode)
    {
        var trace = new Trace2D("scatter");
        var line = new
        {
            color = look.Hex,
            dash = look.Dash,
            width = look.Width,
        };
        trace.SetProperty("x", Rounded(x, XDigits));
        trace.SetProperty("y", Rounded(y, YDigits));
        trace.SetProperty("mode", mode);
        trace.SetProperty("name", Plot.Escape(look.Name));
        trace.SetProperty("showlegend", look.Name.Length > 0);
        trace.SetProperty("line", line);
        return trace;
    }

    /// <summary>A symbol for each marker, or just one if they are all alike.</summary>
    private static object Symbols(Look look, bool[] isHollow)
    {
        string hollowSymbol = look.Symbol + "-open";
        if (!isHollow.Contains(true))
            return look.Symbol;
        if (!isHollow.Contains(false))
            return hollowSymbol;
        return Array.ConvertAll(isHollow, hollow => hollow ? hollowSymbol : look.Symbol);
    }

    /// <summary>JSON has no NaN or infinity, so they become null.</summary>
    private static double?[] Rounded(IEnumerable<double> values, int digits) =>
        [.. values.Select(value => double.IsFinite(value) ? Numbers.Round(value, digits) : (double?)null)];
}
