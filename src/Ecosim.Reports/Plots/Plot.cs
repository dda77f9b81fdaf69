using Microsoft.FSharp.Collections;
using Plotly.NET;

namespace Ecosim.Reports.Plots;

/// <summary>One set of axes with its traces, styled for print.</summary>
internal sealed class Plot(string xTitle, string yTitle)
{
    private readonly List<Trace> _traces = [];

    public bool IsLogX { get; set; }

    public bool IsLogY { get; set; }

    /// <summary>The names of the ticks at 0, 1, 2 and so on, where x is a list.</summary>
    public string[]? Categories { get; init; }

    /// <summary>Plotly reads tags in its labels, so a user's text is escaped.</summary>
    public static string Text(string text) => text.Replace("&", "&amp;", StringComparison.Ordinal).Replace("<", "&lt;", StringComparison.Ordinal).Replace(">", "&gt;", StringComparison.Ordinal);

    /// <summary>Whether values are positive, and span enough decades for a logarithmic axis.</summary>
    public static bool SpansDecades(IEnumerable<double> values) => values.Where(double.IsFinite).ToArray() is { Length: > 1 } finite && finite.Min() > 0 && finite.Max() > 200 * finite.Min();

    public Plot Add(params IEnumerable<Trace> traces)
    {
        _traces.AddRange(traces);
        return this;
    }

    public string ToJson()
    {
        var layout = new Layout();
        layout.SetProperty("xaxis", Axis(xTitle, IsLogX, Categories));
        layout.SetProperty("yaxis", Axis(yTitle, IsLogY, null));
        return GenericChart.toFigureJson(GenericChart.setLayout(layout, GenericChart.ofTraceObjects(false, ListModule.OfSeq(_traces))));
    }

    private static object Axis(string title, bool isLog, string[]? categories) => categories is null
        ? new { title = new { text = Text(title) }, type = isLog ? "log" : "linear" }
        : new { title = new { text = Text(title) }, type = "linear", tickvals = Enumerable.Range(0, categories.Length).ToArray(), ticktext = Array.ConvertAll(categories, Text) };
}
