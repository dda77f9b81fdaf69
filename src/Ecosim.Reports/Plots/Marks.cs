using Ecosim.Core;
using Plotly.NET;

namespace Ecosim.Reports.Plots;

/// <summary>How a series looks. Colours are Okabe and Ito's, and each has its own dash and symbol too, for print in grey.</summary>
/// <param name="Name">Empty for a series with no entry in the legend.</param>
internal readonly record struct Look(string Name, int Colour, int Pattern = 0, double Width = 2)
{
    public const int Colours = 7;

    private static readonly string[] Palette = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];
    private static readonly string[] Dashes = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"];
    private static readonly string[] Symbols = ["circle", "square", "diamond", "triangle-up", "triangle-down", "pentagon"];

    public string Hex => Palette[Colour % Palette.Length];

    public string Dash => Dashes[Pattern % Dashes.Length];

    public string Symbol => Symbols[Pattern % Symbols.Length];
}

internal static class Marks
{
    public static Trace Line(IEnumerable<double> x, IEnumerable<double> y, Look look) => Scatter(x, y, look, "lines");

    /// <param name="isOpen">Which markers are hollow.</param>
    public static Trace Dots(IEnumerable<double> x, IEnumerable<double> y, Look look, bool isJoined = false, IEnumerable<bool>? isOpen = null, double size = 7)
    {
        var trace = Scatter(x, y, look, isJoined ? "lines+markers" : "markers");
        bool[] open = [.. isOpen ?? []];
        object symbol = open.Distinct().Count() > 1 ? Array.ConvertAll(open, one => look.Symbol + (one ? "-open" : "")) : look.Symbol + (open is [true, ..] ? "-open" : "");
        trace.SetProperty("marker", new { color = look.Hex, symbol, size });
        return trace;
    }

    public static Trace WithBars(this Trace trace, IReadOnlyList<Reading> readings)
    {
        if (readings.Any(reading => reading.High > reading.Low))
            trace.SetProperty("error_y", new { symmetric = false, thickness = 1.2, width = 3, array = Digits(readings.Select(one => one.High - one.Value), 3), arrayminus = Digits(readings.Select(one => one.Value - one.Low), 3) });
        return trace;
    }

    public static Trace Band(double[] x, IEnumerable<double> low, IEnumerable<double> high, Look look)
    {
        var trace = Scatter([.. x, .. x.Reverse()], [.. low, .. high.Reverse()], look with { Width = 0 }, "lines");
        trace.SetProperty("fill", "toself");
        trace.SetProperty("fillcolor", $"{look.Hex}33");
        trace.SetProperty("hoverinfo", "skip");
        return trace;
    }

    /// <param name="z">Row by row of y.</param>
    /// <param name="classes">The names of the values 0, 1, 2 and so on, if those are all there are.</param>
    public static Trace Heat(double[] x, double[] y, IEnumerable<IEnumerable<double>> z, string title, string[]? classes = null)
    {
        var trace = new Trace2D("heatmap");
        trace.SetProperty("x", Digits(x, 9));
        trace.SetProperty("y", Digits(y, 9));
        trace.SetProperty("z", z.Select(row => Digits(row, 4)).ToArray());
        if (classes is null)
        {
            trace.SetProperty("colorscale", "Viridis");
            trace.SetProperty("colorbar", new { title = new { text = Plot.Text(title), side = "right" }, thickness = 14, exponentformat = "power" });
            return trace;
        }
        trace.SetProperty("colorscale", classes.SelectMany((_, k) => new object[][] { [(double)k / classes.Length, new Look("", k).Hex], [(k + 1.0) / classes.Length, new Look("", k).Hex] }).ToArray());
        trace.SetProperty("zmin", -0.5);
        trace.SetProperty("zmax", classes.Length - 0.5);
        trace.SetProperty("colorbar", new { thickness = 14, tickvals = Enumerable.Range(0, classes.Length).ToArray(), ticktext = classes });
        return trace;
    }

    private static Trace2D Scatter(IEnumerable<double> x, IEnumerable<double> y, Look look, string mode)
    {
        var trace = new Trace2D("scatter");
        trace.SetProperty("x", Digits(x, 8));
        trace.SetProperty("y", Digits(y, 7));
        trace.SetProperty("mode", mode);
        trace.SetProperty("name", Plot.Text(look.Name));
        trace.SetProperty("showlegend", look.Name.Length > 0);
        trace.SetProperty("line", new { color = look.Hex, dash = look.Dash, width = look.Width });
        return trace;
    }

    private static double?[] Digits(IEnumerable<double> values, int digits) => [.. values.Select(value => double.IsFinite(value) ? Numbers.Round(value, digits) : (double?)null)];
}
