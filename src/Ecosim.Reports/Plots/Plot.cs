using Microsoft.FSharp.Collections;
using Plotly.NET;

namespace Ecosim.Reports.Plots;

/// <summary>One set of axes with its traces. The style that all plots share is in report.js.</summary>
internal sealed class Plot(string xTitle, string yTitle)
{
    /// <summary>Values that span more than this factor are shown on a logarithmic scale.</summary>
    private const double GreatestLinearSpan = 200;

    /// <summary>More labels than this would not fit along an axis, which then shows their numbers.</summary>
    private const int MostCategories = 60;

    private readonly List<Trace> _traces = [];

    public bool IsLogX { get; init; }

    public bool IsLogY { get; set; }

    /// <summary>The names of the ticks at 0, 1, 2 and so on, where x is a list.</summary>
    private string[]? Categories { get; init; }

    /// <summary>Axes with a swept name, or the label, along x.</summary>
    public static Plot Against(Dimension x, string yTitle) =>
        new(x.Name, yTitle)
        {
            IsLogX = x.IsLogarithmic,
            Categories = x.Labels?.Length <= MostCategories ? x.Labels : null,
        };

    /// <summary>Plotly reads tags in its labels, so a user's text is escaped.</summary>
    public static string Escape(string text) =>
        text.Replace("&", "&amp;", StringComparison.Ordinal)
            .Replace("<", "&lt;", StringComparison.Ordinal)
            .Replace(">", "&gt;", StringComparison.Ordinal);

    /// <summary>Whether values are positive, and span enough decades for a logarithmic scale.</summary>
    public static bool SpansDecades(IEnumerable<double> values)
    {
        double[] finite = [.. values.Where(double.IsFinite)];
        return finite.Length > 1 && finite.Min() > 0 && finite.Max() > GreatestLinearSpan * finite.Min();
    }

    public Plot Add(params IEnumerable<Trace> traces)
    {
        _traces.AddRange(traces);
        return this;
    }

    public string ToJson()
    {
        var layout = new Layout();
        layout.SetProperty("xaxis", Categories is null ? NumberAxis(xTitle, IsLogX) : ListAxis(xTitle, Categories));
        layout.SetProperty("yaxis", NumberAxis(yTitle, IsLogY));
        var chart = GenericChart.ofTraceObjects(useDefaults: false, ListModule.OfSeq(_traces));
        return GenericChart.toFigureJson(GenericChart.setLayout(layout, chart));
    }

    private static object NumberAxis(string title, bool isLog) =>
        new { title = new { text = Escape(title) }, type = isLog ? "log" : "linear" };

    private static object ListAxis(string title, string[] categories) =>
        new
        {
            title = new { text = Escape(title) },
            type = "linear",
            tickvals = Enumerable.Range(0, categories.Length).ToArray(),
            ticktext = Array.ConvertAll(categories, Escape),
        };
}
