using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Figures;

/// <summary>Survival curves, trajectories and phase portraits.</summary>
internal static class TimeFigures
{
    private const int MostTimes = 1000;
    private const int MostPaths = 3;

    public static IEnumerable<Figure> Of(ResultSet results)
    {
        var compared = results.Detailed.Count == results.Points.Count && results.IsGrid ? results.Dimensions.FirstOrDefault(one => one.Levels.Length <= Look.Colours) : null;
        var survival = results.Read("survival", (point, row) => (Point: point, Time: row.Number("time"), Share: row.Number("survival"), Low: row.Number("low"), High: row.Number("high")));
        yield return Figure.Of(
            "Survival", "The share of paths that have not yet met the condition, with its 95% band.", survival.GroupBy(row => row.Point, (_, rows) => ResultSet.Thin([.. rows], MostTimes)), curve => Choices(curve[0].Point),
            shown => new Plot("time", "survival").Add(shown.SelectMany(curve => new[]
            {
                Marks.Band([.. curve.Select(row => row.Time)], curve.Select(row => row.Low), curve.Select(row => row.High), Compared(curve[0].Point) with { Name = "" }),
                Marks.Line(curve.Select(row => row.Time), curve.Select(row => row.Share), Compared(curve[0].Point)),
            })));

        var series = results.Rows("trajectories").Where(row => results.Detailed.Contains((int)row.Number(0)) && !(row.Number("path") >= MostPaths))
            .Select(row => (Key: new Key((int)row.Number(0), row.Text("method"), row.Text("variable"), row.Text("series"), row.Number("path")), Time: row.Number("time"), row: row.Number("value")))
            .GroupBy(row => row.Key, (key, rows) => ResultSet.Thin([.. rows], MostTimes) is var kept ? new Series(key, [.. kept.Select(row => row.Time)], [.. kept.Select(row => row.row)]) : null).OfType<Series>().ToList();
        if (compared is not null)
        {
            yield return Figure.Of(
                $"Trajectories by {compared.Name}", "", series.Where(one => one.Key.Name == "mean" || one.Key.Path == 0),
                one => [new("variable", one.Key.Variable), new("series", one.Key.Method == "deterministic" ? "deterministic" : one.Key.Name == "mean" ? "mean" : "one path"), .. Choices(one.Key.Point)],
                shown => new Plot("time", shown[0].Key.Variable).Add(shown.Select(one => Marks.Line(one.Times, one.Values, Compared(one.Key.Point)))));
        }
        yield return Figure.Of("Trajectories", "", series, one => [new("variable", one.Key.Variable), .. results.ChoicesAt(one.Key.Point)], Trajectories);

        string[] pair = [.. series.Select(one => one.Key.Variable).Distinct().Take(2)];
        yield return Figure.Of(
            "Phase portrait", "A marker shows where each path starts.", series.Where(one => pair.Length == 2 && one.Key.Path == 0 && pair.Contains(one.Key.Variable)),
            one => [new("method", one.Key.Method), .. Choices(one.Key.Point)],
            shown => new Plot(pair[0], pair[1]).Add(shown.Chunk(2).Where(both => both.Length == 2).SelectMany(both => new[]
            {
                Marks.Line(both[0].Values, both[1].Values, Compared(both[0].Key.Point) with { Width = 1.3, Pattern = 0 }),
                Marks.Dots(both[0].Values.Take(1), both[1].Values.Take(1), Compared(both[0].Key.Point) with { Name = "" }),
            })));

        Choice[] Choices(int point) => compared is null ? results.ChoicesAt(point) : results.ChoicesAt(point, compared);

        Look Compared(int point) => compared is not null && Array.IndexOf(compared.Levels, results.At(point, compared)) is var level
            ? new($"{compared.Name} = {compared.Show(compared.Levels[level])}", level, level) : new("", 0);
    }

    private static Plot Trajectories(Series[] shown)
    {
        var plot = new Plot("time", shown[0].Key.Variable);
        if (Find("q05") is { } low && Find("q95") is { } high)
            plot.Add(Marks.Band(low.Times, low.Values, high.Values, new("5% to 95% of paths", 0)));
        plot.Add(shown.Where(one => one.Key is { Name: "path", Method: not "deterministic" }).Select((path, k) => Marks.Line(path.Times, path.Values, new(k == 0 ? "single paths" : "", 5, Width: 0.9))));
        plot.Add(shown.Where(one => one.Key.Name == "mean").Select(mean => Marks.Line(mean.Times, mean.Values, new("mean", 0))));
        return plot.Add(shown.Where(one => one.Key.Method == "deterministic").Select(path => Marks.Line(path.Times, path.Values, new("deterministic", 1, shown.Length > 1 ? 1 : 0))));

        Series? Find(string name) => Array.Find(shown, one => one.Key.Name == name);
    }

    private sealed record Key(int Point, string Method, string Variable, string Name, double Path);

    private sealed record Series(Key Key, double[] Times, double[] Values);
}
