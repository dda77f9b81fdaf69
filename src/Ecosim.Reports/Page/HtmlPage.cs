using System.Net;
using System.Text.Json;
using Ecosim.Core;
using Ecosim.Experiments;
using Ecosim.Experiments.Tables;
using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Page;

/// <summary>Writes the page from top to bottom. A figure's views go in as JSON, which report.js draws.</summary>
internal sealed class HtmlPage(TextWriter page, ResultSet results)
{
    /// <summary>The room for all figures. With the plotting library, this keeps a page under 25 MB.</summary>
    private const int MostCharacters = 15_000_000;

    /// <summary>The rows in the table of estimates.</summary>
    private const int MostRows = 300;

    /// <summary>An experiment is longer than this only by its points, which are then cut short.</summary>
    private const int LongestExperiment = 1 << 20;

    private readonly Experiment _experiment = Experiment.Parse(results.ExperimentText);

    private bool HasLongPoints => results.ExperimentText.Length > LongestExperiment;

    public void Write(Figure[] figures)
    {
        var fitted = FitToPage(figures);
        WriteHead();
        WriteNotes();
        WriteModel();
        WriteOmissions(viewsLeftOut: fitted.Sum(figure => figure.LeftOut));
        foreach (var figure in fitted)
            WriteFigure(figure);
        WriteEstimates();
        WriteExperiment();
        page.Write($"<script>{Assets.PlotlyScript()}</script>\n<script>{Assets.Script()}</script></body></html>\n");
    }

    /// <summary>Where all the figures together are too large, each gives up the same share of its views.</summary>
    private static Figure[] FitToPage(Figure[] figures)
    {
        long characters = figures.Sum(figure => figure.Characters);
        if (characters <= MostCharacters)
            return figures;
        return Array.ConvertAll(figures, figure => figure.CutTo((double)MostCharacters / characters));
    }

    private static string Html(string text) => WebUtility.HtmlEncode(text);

    /// <summary>A view as JSON. It has no "&lt;", which could end the script element that holds it.</summary>
    private static string JsonOf(View view)
    {
        var choices = view.Choices.Select(choice => $"[{Quoted(choice.Name)},{Quoted(choice.Value)}]");
        string plot = view.Json.Replace("<", "\\u003c", StringComparison.Ordinal);
        return $$"""{"choices":[{{string.Join(',', choices)}}],"plot":{{plot}}}""";

        static string Quoted(string text) => $"\"{JsonEncodedText.Encode(text)}\"";
    }

    private void WriteHead()
    {
        string title = Html(Overview.Title(_experiment));
        string points = Phrases.Count(results.Points.Count, "point");
        if (results.Points.Count < _experiment.Plan.Points)
            points += $" of {Numbers.Count(_experiment.Plan.Points)}";
        page.Write(
            $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8"><meta name="{ResultFolder.Marker}" content="{Engine.Format}">
            <meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
            <title>{title} · Ecosim</title><style>{Assets.Style()}</style></head><body>
            <h1>{title}</h1><p>{points}.</p>

            """
        );
    }

    private void WriteNotes()
    {
        string[] notes = [.. results.Notes.Lines()];
        if (notes.Length == 0)
            page.Write("<p class=\"clear\">No result carries a warning.</p>\n");
        else
            WriteList(id: "warnings", "Warnings and notes", notes);
    }

    private void WriteModel()
    {
        string equations = string.Join('\n', Overview.Equations(_experiment));
        page.Write($"<h2>Equations</h2><pre>{Html(equations)}</pre>\n");
        string[] settings = [.. Overview.Parameters(_experiment), "", .. Overview.Analyses(_experiment)];
        WriteFolded("Parameters and settings", string.Join('\n', settings));
    }

    private void WriteOmissions(int viewsLeftOut)
    {
        string[] omissions = [.. Omissions(viewsLeftOut)];
        if (omissions.Length > 0)
            WriteList(id: "omitted", "Left out of this page", [.. omissions, "The Arrow tables hold everything."]);
    }

    private IEnumerable<string> Omissions(int viewsLeftOut)
    {
        if (!results.AreAllDetailed)
        {
            yield return "Densities, survival curves, trajectories and diagrams are drawn at "
                + $"{results.Detailed.Count} of the {Numbers.Count(results.Points.Count)} points, "
                + $"and selectors offer at most {Thinning.MostCombinations} combinations of the other parameters.";
        }

        if (results.Dimensions.Any(dimension => dimension.Levels.Length > Thinning.MostOnSide))
        {
            yield return $"A line is thinned to {Numbers.Count(Thinning.MostOnLine)} values, "
                + $"and a heat map to {Thinning.MostOnSide} a side.";
        }

        if (results.Dimensions.Length > Thinning.MostAxes)
            yield return $"Estimates are plotted against the first {Thinning.MostAxes} swept names only.";
        if (results.IsCut)
            yield return "The estimates of the later points are not plotted.";
        if (HasLongPoints)
            yield return $"The experiment's lists of points are cut short. {ResultFolder.ExperimentFile} has them all.";
        if (viewsLeftOut > 0)
            yield return $"There was no room for {Phrases.Count(viewsLeftOut, "further view")} of the plots.";
    }

    private void WriteFigure(Figure figure)
    {
        page.Write($"<figure><h2>{Html(figure.Title)}</h2><div class=\"controls\"></div><div class=\"chart\"></div>");
        page.Write($"<figcaption>{Html(figure.Caption)}</figcaption><script type=\"application/json\">[\n");
        page.Write(string.Join(",\n", figure.Views.Select(JsonOf)));
        page.Write("]</script></figure>\n");
    }

    private void WriteEstimates()
    {
        var rows = FirstEstimates();
        if (rows.Length == 0)
            return;

        string open = results.Points.Count == 1 ? " open" : "";
        string which = rows.Length < MostRows ? "The" : $"The first {MostRows}";
        page.Write($"<details{open}><summary>{which} estimates, ± one standard error</summary><table>\n");
        page.Write("<tr><th>point<th>analysis<th>method<th>variable<th>quantity<th>value\n");
        foreach (var (measure, reading) in rows)
        {
            string point = results.Describe(reading.Point);
            string value = Phrases.Measured(reading.Value, reading.Error) + (reading.IsDoubtful ? " (!)" : "");
            string[] cells = [point, measure.Analysis, measure.Method, measure.Variable, measure.Quantity, value];
            page.Write($"<tr><td>{string.Join("<td>", cells.Select(Html))}\n");
        }

        page.Write("</table></details>\n");
    }

    /// <summary>As many as the table holds, in the order of their points.</summary>
    private (Measure Measure, Reading Reading)[] FirstEstimates()
    {
        var rows = new List<(Measure Measure, Reading Reading)>();
        foreach (var (measure, readings) in results.Estimates)
            rows.AddRange(readings.Take(MostRows).Select(reading => (measure, reading)));
        return [.. rows.OrderBy(row => row.Reading.Point).Take(MostRows)];
    }

    private void WriteExperiment()
    {
        if (!HasLongPoints)
        {
            WriteFolded("The whole experiment", results.ExperimentText);
            return;
        }

        // A saved experiment has each list on one line, and a blank line after each table.
        var lines = new List<string>();
        bool isInPoints = false;
        foreach (var range in results.ExperimentText.AsSpan().Split('\n'))
        {
            var line = results.ExperimentText.AsSpan(range);
            isInPoints = line is "[points]" || (isInPoints && line.Length > 0);
            lines.Add(isInPoints ? Thinning.Shortened(line) : line.ToString());
        }

        WriteFolded("The experiment, with its points cut short", string.Join('\n', lines));
    }

    private void WriteList(string id, string heading, string[] items)
    {
        string list = string.Concat(items.Select(item => $"<li>{Html(item)}</li>"));
        page.Write($"<section id=\"{id}\"><h2>{heading}</h2><ul>{list}</ul></section>\n");
    }

    /// <summary>A text that is hidden until its heading is clicked.</summary>
    private void WriteFolded(string heading, string text) =>
        page.Write($"<details><summary>{heading}</summary><pre>{Html(text)}</pre></details>\n");
}
