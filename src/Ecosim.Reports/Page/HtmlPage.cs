using System.Net;
using System.Text.Json;
using Ecosim.Core;
using Ecosim.Experiments;
using Ecosim.Experiments.Tables;
using Ecosim.Reports.Figures;
using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Page;

internal static class HtmlPage
{
    /// <summary>With the plotting library, this keeps a page under 25 MB.</summary>
    private const int MostCharacters = 15_000_000;
    private const int MostRows = 300;

    public static void Write(TextWriter page, ResultSet results, Figure[] figures)
    {
        var experiment = Experiment.Parse(results.ExperimentText);
        string title = Html(Overview.Title(experiment));
        page.Write($"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8"><meta name="{ResultFolder.Marker}" content="{Engine.Format}">
            <meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
            <title>{title} · Ecosim</title><style>{Resource("report.css")}</style></head><body>
            <h1>{title}</h1><p>{Phrases.Count(results.Points.Count, "point")}{(results.Points.Count < experiment.Plan.Points ? $" of {Numbers.Count(experiment.Plan.Points)}" : "")}.</p>

            """);
        string[] notes = [.. results.Notes.Lines()];
        page.Write(notes.Length == 0 ? "<p class=\"clear\">No result carries a warning.</p>\n" : $"<section id=\"warnings\"><h2>Warnings and notes</h2>{List(notes)}</section>\n");
        page.Write($"<h2>Equations</h2><pre>{Html(string.Join('\n', Overview.Equations(experiment)))}</pre>\n");
        page.Write($"<details><summary>Parameters and settings</summary><pre>{Html(string.Join('\n', [.. Overview.Parameters(experiment), "", .. Overview.Analyses(experiment)]))}</pre></details>\n");

        // Where all the figures together are too large, each gives up the same share of its views.
        double share = Math.Min(1, (double)MostCharacters / Math.Max(figures.Sum(figure => figure.Views.Sum(view => (long)view.Json.Length)), 1));
        var kept = Array.ConvertAll(figures, figure => figure.Views.Take(Math.Max((int)(share * figure.Views.Count), 1)).ToArray());
        if (Omissions(results, figures.Sum(figure => figure.LeftOut + figure.Views.Count) - kept.Sum(views => views.Length)).ToArray() is { Length: > 0 } omissions)
            page.Write($"<section id=\"omitted\"><h2>Left out of this page</h2>{List([.. omissions, "The Arrow tables hold everything."])}</section>\n");
        foreach (var (figure, views) in figures.Zip(kept))
            WriteFigure(page, figure, views);
        WriteEstimates(page, results);
        page.Write($"<details><summary>The whole experiment</summary><pre>{Html(results.ExperimentText)}</pre></details>\n<script>{PlotlyScript()}</script>\n<script>{Resource("report.js")}</script></body></html>\n");
    }

    private static IEnumerable<string> Omissions(ResultSet results, int views)
    {
        if (results.Detailed.Count < results.Points.Count)
            yield return $"Densities, survival curves, trajectories and diagrams are drawn at {results.Detailed.Count} of the {Numbers.Count(results.Points.Count)} points, and selectors offer at most 40 combinations of the other parameters.";
        if (results.Dimensions.Any(dimension => dimension.Levels.Length > EstimateFigures.MostOnSide))
            yield return $"A line is thinned to {Numbers.Count(EstimateFigures.MostOnLine)} values, and a heat map to {EstimateFigures.MostOnSide} a side.";
        if (results.Dimensions.Length > EstimateFigures.MostAxes)
            yield return $"Estimates are plotted against the first {EstimateFigures.MostAxes} swept names only.";
        if (results.IsCut)
            yield return "The estimates of the later points are not plotted.";
        if (views > 0)
            yield return $"There was no room for {Phrases.Count(views, "further view")} of the plots.";
    }

    private static void WriteFigure(TextWriter page, Figure figure, View[] views)
    {
        page.Write($"<figure><h2>{Html(figure.Title)}</h2><div class=\"controls\"></div><div class=\"chart\"></div><figcaption>{Html(figure.Caption)}</figcaption><script type=\"application/json\">[");
        foreach (var (k, view) in views.Index())
        {
            string choices = string.Join(',', view.Choices.Select(choice => $"[\"{JsonEncodedText.Encode(choice.Name)}\",\"{JsonEncodedText.Encode(choice.Value)}\"]"));
            page.Write($"{(k > 0 ? "," : "")}\n{{\"choices\":[{choices}],\"plot\":{view.Json.Replace("<", "\\u003c", StringComparison.Ordinal)}}}");
        }
        page.Write("]</script></figure>\n");
    }

    private static void WriteEstimates(TextWriter page, ResultSet results)
    {
        var rows = results.Estimates.SelectMany(entry => entry.Value.Take(MostRows).Select(reading => (entry.Key, reading))).OrderBy(row => row.reading.Point).Take(MostRows).ToArray();
        if (rows.Length == 0)
            return;
        page.Write($"<details{(results.Points.Count == 1 ? " open" : "")}><summary>{(rows.Length < MostRows ? "The" : $"The first {MostRows}")} estimates, ± one standard error</summary><table>\n"
            + "<tr><th>point<th>analysis<th>method<th>variable<th>quantity<th>value\n");
        foreach (var ((analysis, method, variable, quantity), reading) in rows)
        {
            string[] cells = [results.Describe(reading.Point), analysis, method, variable, quantity, Phrases.Measured(reading.Value, reading.Error) + (reading.IsDoubtful ? " (!)" : "")];
            page.Write($"<tr>{string.Concat(cells.Select(cell => $"<td>{Html(cell)}"))}\n");
        }
        page.Write("</table></details>\n");
    }

    private static string Html(string text) => WebUtility.HtmlEncode(text);

    private static string List(IEnumerable<string> items) => $"<ul>{string.Concat(items.Select(item => $"<li>{Html(item)}</li>"))}</ul>";

    private static string Resource(string name) => Read(typeof(HtmlPage).Assembly, name);

    private static string PlotlyScript() => Read(typeof(Plotly.NET.Layout).Assembly, typeof(Plotly.NET.Layout).Assembly.GetManifestResourceNames().Single(name => name.EndsWith(".min.js", StringComparison.Ordinal)));

    private static string Read(System.Reflection.Assembly assembly, string name)
    {
        using var reader = new StreamReader(assembly.GetManifestResourceStream(name) ?? throw new FileNotFoundException(name));
        return reader.ReadToEnd();
    }
}
