using Ecosim.Experiments;
using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Figures;

internal static class DensityFigures
{
    private const int MostBins = 400;
    private const int MostCells = 100;

    public static IEnumerable<Figure> Of(ResultSet results)
    {
        var curves = results.Read("densities", (point, row) => (
            Key: (Point: point, Analysis: row.Text("analysis"), Method: row.Text("method"), Variable: row.Text("variable")), Middle: (row.Number("left") + row.Number("right")) / 2, Density: row.Number("density")))
            .GroupBy(bin => bin.Key, (key, bins) => bins.Chunk(((bins.Count() - 1) / MostBins) + 1).ToArray() is var merged
                ? new Curve(key.Point, key.Analysis, key.Method, key.Variable, [.. merged.Select(some => some.Average(bin => bin.Middle))], [.. merged.Select(some => some.Average(bin => bin.Density))]) : null)
            .OfType<Curve>().ToLookup(curve => curve.Analysis);
        List<string> methods = [.. curves["stationary"].Select(curve => curve.Method).Distinct()];

        if (results.Detailed.Count == results.Points.Count && results.IsGrid && results.Dimensions.FirstOrDefault(one => one.Levels.Length <= Look.Colours) is { } compared)
        {
            yield return Figure.Of(
                $"Stationary densities by {compared.Name}", methods.Contains("monte-carlo") && methods.Count > 1 ? "Markers are simulated; lines are solved." : "", curves["stationary"],
                curve => [new("variable", curve.Variable), .. results.ChoicesAt(curve.Point, compared)],
                shown => Axes(shown[0]).Add(shown.Select(curve => Draw(curve, new(
                    $"{compared.Name} = {compared.Show(results.At(curve.Point, compared))}{(methods.Count > 1 ? $", {curve.Method}" : "")}",
                    Array.IndexOf(compared.Levels, results.At(curve.Point, compared)), methods.Count > 1 ? Pattern(curve) : Array.IndexOf(compared.Levels, results.At(curve.Point, compared)))))));
        }
        yield return Figure.Of(
            "Stationary density", "", curves["stationary"], curve => [new("variable", curve.Variable), .. results.ChoicesAt(curve.Point)],
            shown => Axes(shown[0]).Add(shown.Select(curve => Draw(curve, new(curve.Method, methods.IndexOf(curve.Method), Pattern(curve))))));

        var cells = results.Read("joint_densities", (point, row) => (
            Point: point, Method: row.Text("method"), X: (row.Number("x_left") + row.Number("x_right")) / 2, Y: (row.Number("y_left") + row.Number("y_right")) / 2, Density: row.Number("density")));
        string[] pair = cells.Count > 0 ? Overview.JointPair(results.ExperimentText) : [];
        yield return Figure.Of("Joint density", "", cells.GroupBy(cell => (cell.Point, cell.Method)), grid => [new("method", grid.Key.Method), .. results.ChoicesAt(grid.Key.Point)], shown =>
        {
            var columns = ResultSet.Thin([.. shown[0].GroupBy(cell => cell.X, (_, column) => ResultSet.Thin([.. column], MostCells))], MostCells);
            return new Plot(pair[0], pair[1]).Add(Marks.Heat(
                [.. columns.Select(column => column[0].X)], [.. columns[0].Select(cell => cell.Y)], columns[0].Select((_, j) => columns.Select(column => column[j].Density)), "probability density"));
        });
        yield return Figure.Of(
            "Distribution of the passage time", "", curves["first_passage"], curve => results.ChoicesAt(curve.Point),
            shown => new Plot($"time until {shown[0].Variable}", "probability density").Add(Marks.Line(shown[0].X, shown[0].Y, new("", 0))));

        int Pattern(Curve curve) => Math.Max(methods.Where(method => method != "monte-carlo").ToList().IndexOf(curve.Method), 0);

        Plotly.NET.Trace Draw(Curve curve, Look look) => curve.Method == "monte-carlo" && methods.Count > 1 ? Marks.Dots(curve.X, curve.Y, look, isOpen: [true], size: 6) : Marks.Line(curve.X, curve.Y, look);

        static Plot Axes(Curve curve) => new(curve.Variable, "probability density");
    }

    private sealed record Curve(int Point, string Analysis, string Method, string Variable, double[] X, double[] Y);
}
