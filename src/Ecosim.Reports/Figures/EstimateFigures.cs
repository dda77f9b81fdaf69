using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Figures;

/// <summary>Estimates against each swept name, and over each of the two most finely swept.</summary>
internal static class EstimateFigures
{
    public const int MostAxes = 6;
    public const int MostOnLine = 1500;
    public const int MostOnSide = 120;

    public static IEnumerable<Figure> Of(ResultSet results)
    {
        foreach (var analysis in results.Estimates.GroupBy(entry => entry.Key.Analysis))
        {
            // The logarithm stands in only where the mean itself is too large for a number.
            var measures = analysis.Where(entry => entry.Value.Exists(reading => double.IsFinite(reading.Value))
                && (entry.Key.Quantity != "log10_mfpt" || analysis.Any(other => other.Key.Quantity == "log10_mfpt" && other.Value.Exists(reading => reading.Value is > 300 and < double.PositiveInfinity)))).ToArray();
            List<string> methods = [.. measures.Select(entry => entry.Key.Method).Distinct()];
            foreach (var axis in results.Dimensions.Take(MostAxes))
                yield return Against(results, analysis.Key, measures, methods, axis);
            if (Plane(results) is var (x, y))
                yield return Over(results, analysis.Key, measures, x, y);
        }
    }

    public static (Dimension X, Dimension Y)? Plane(ResultSet results) =>
        results.IsGrid && results.Dimensions.OrderByDescending(one => one.Levels.Length).ToArray() is [var x, var y, ..] && x.Levels.Length > 2 ? (x, y) : null;

    public static Plot Axes(Dimension axis, string title) => new(axis.Name, title) { IsLogX = axis.IsLogarithmic, Categories = axis.Labels is { Length: <= 60 } labels ? labels : null };

    /// <summary>A heat map of one number a point.</summary>
    public static Plot Map(ResultSet results, Dimension x, Dimension y, IEnumerable<(int Point, double Value)> values, string title, string[]? classes = null)
    {
        var cells = values.GroupBy(cell => (results.At(cell.Point, x), results.At(cell.Point, y))).ToDictionary(cell => cell.Key, cell => cell.First().Value);
        double[] xs = ResultSet.Thin(x.Levels, MostOnSide), ys = ResultSet.Thin(y.Levels, MostOnSide);
        bool isLog = classes is null && Plot.SpansDecades(cells.Values);
        var z = ys.Select(v => xs.Select(u => cells.GetValueOrDefault((u, v), double.NaN)).Select(value => isLog ? Math.Log10(value) : value));
        return new Plot(x.Name, y.Name) { IsLogX = x.IsLogarithmic, IsLogY = y.IsLogarithmic }.Add(Marks.Heat(xs, ys, z, isLog ? $"log10 of {title}" : title, classes));
    }

    /// <summary>The readings by the choices that a plot does not show, of at most so many combinations, each measure's first.</summary>
    private static IEnumerable<(Measure Measure, Reading[] Readings)> Slices(ResultSet results, KeyValuePair<Measure, List<Reading>>[] measures, params Dimension?[] shown)
    {
        Dimension[] hidden = results.IsGrid ? [.. results.Dimensions.Except(shown).OfType<Dimension>()] : [];
        var slices = results.Points.Keys.ToDictionary(point => point, point => hidden.Aggregate(0L, (index, one) => (index * one.Levels.Length) + Array.BinarySearch(one.Levels, results.At(point, one))));
        HashSet<long> kept = [.. ResultSet.Thin([.. slices.Values.Distinct()], 40)];
        return measures.SelectMany(entry => entry.Value.Where(reading => kept.Contains(slices[reading.Point])).GroupBy(reading => slices[reading.Point], (slice, readings) => (slice, entry.Key, readings.ToArray())))
            .OrderBy(item => item.slice).Select(item => (item.Key, item.Item3));
    }

    private static string Name(Measure measure) => measure.Analysis == "first_passage" ? $"{Words(measure.Quantity)} ({measure.Variable})"
        : measure.Variable.Length > 0 ? $"{Words(measure.Quantity)} of {measure.Variable}" : Words(measure.Quantity);

    private static string Words(string quantity) => quantity switch
    {
        "mfpt" => "mean first-passage time",
        "log10_mfpt" => "log10 of the mean first-passage time",
        "sd" => "standard deviation",
        "q05" => "5% quantile",
        "q50" => "median",
        "q95" => "95% quantile",
        "final" => "final value",
        "argmax" => "optimal value",
        _ => quantity.Replace('_', ' '),
    };

    private static Figure Against(ResultSet results, string analysis, KeyValuePair<Measure, List<Reading>>[] measures, List<string> methods, Dimension axis)
    {
        var compared = results.IsGrid ? results.Dimensions.FirstOrDefault(other => other != axis && other.Levels.Length * methods.Count <= 9 && other.Levels.Length <= Look.Colours) : null;
        return Figure.Of(
            $"[{analysis}] against {axis.Name}", "Bars are 95% intervals. A hollow marker carries a warning.", Slices(results, measures, axis, compared),
            slice => [new("quantity", Name(slice.Measure)), .. results.ChoicesAt(slice.Readings[0].Point, axis, compared)],
            shown =>
            {
                var plot = Axes(axis, Name(shown[0].Measure));
                plot.IsLogY = Plot.SpansDecades(shown.SelectMany(slice => slice.Readings).Select(reading => reading.Value));
                return plot.Add(shown.SelectMany(slice => slice.Readings.GroupBy(reading => compared is null ? 0 : Array.IndexOf(compared.Levels, results.At(reading.Point, compared)), (level, some) =>
                {
                    Reading[] line = ResultSet.Thin([.. some.OrderBy(reading => results.At(reading.Point, axis))], MostOnLine);
                    int method = methods.IndexOf(slice.Measure.Method);
                    string[] name = [.. compared is null ? [] : new[] { $"{compared.Name} = {compared.Show(compared.Levels[level])}" }, .. methods.Count > 1 ? new[] { slice.Measure.Method } : []];
                    var look = new Look(string.Join(", ", name), compared is null ? method : level, methods.Count > 1 ? method : level, 1.5);
                    return Marks.Dots(
                        line.Select(one => results.At(one.Point, axis)), line.Select(one => one.Value), look, results.IsGrid, line.Select(one => one.IsDoubtful), line.Length > 60 ? 4 : 8).WithBars(line);
                })));
            });
    }

    private static Figure Over(ResultSet results, string analysis, KeyValuePair<Measure, List<Reading>>[] measures, Dimension x, Dimension y) => Figure.Of(
        $"[{analysis}] over {x.Name} and {y.Name}", "A blank cell has no value. Warnings are not marked here.", Slices(results, measures, x, y),
        slice => [new("quantity", Name(slice.Measure)), new("method", slice.Measure.Method), .. results.ChoicesAt(slice.Readings[0].Point, x, y)],
        shown => Map(results, x, y, shown[0].Readings.Select(reading => (reading.Point, reading.Value)), Name(shown[0].Measure)));
}
