using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Figures;

/// <summary>Bifurcation diagrams and stability maps.</summary>
internal static class StabilityFigures
{
    private const int MostPoints = 3000;

    private static readonly string[] Kinds = ["hopf", "fold", "transcritical"];
    private static readonly string[] Outcomes = ["stable coexistence", "unstable coexistence", "no coexistence", "several stable states"];

    public static IEnumerable<Figure> Of(ResultSet results) => [.. FromThresholds(results), .. FromEquilibria(results)];

    private static IEnumerable<Figure> FromThresholds(ResultSet results)
    {
        HashSet<int> drawn = [.. ResultSet.Thin([.. results.Points.Keys], MostPoints), .. results.Detailed];
        var thresholds = results.Rows("thresholds").Where(row => drawn.Contains((int)row.Number(0)))
            .Select(row => (Point: (int)row.Number(0), Parameter: row.Text("parameter"), Kind: row.Text("kind"), Value: row.Number("value"), Variable: row.Text("variable"), State: row.Number("state"))).ToList();
        var branches = results.Read("branches", (point, row) => (
            Point: point, Parameter: row.Text("parameter"), Branch: row.Number("branch"), Value: row.Number("value"), IsStable: row.Number("stable") > 0, Variable: row.Text("variable"), State: row.Number("state")));
        Dimension[] others = [.. results.Dimensions.Where(one => branches is not [var first, ..] || one.Name != first.Parameter)];
        Dimension?[] same = [.. results.Dimensions.Except(others)];

        yield return Figure.Of(
            "Bifurcation diagram", "", branches.GroupBy(row => (row.Point, row.Variable)), rows => [new("species", rows.Key.Variable), .. results.ChoicesAt(rows.Key.Point, same)], shown =>
            {
                var plot = new Plot(shown[0].First().Parameter, shown[0].Key.Variable);
                foreach (bool isStable in (bool[])[true, false])
                {
                    // A gap ends each stretch, and each stretch reaches to the first point of the next.
                    var places = shown[0].GroupBy(row => row.Branch, (_, rows) => rows.ToArray()).SelectMany(branch => branch
                        .Select((row, k) => row.IsStable == isStable || (k > 0 && branch[k - 1].IsStable == isStable) ? (row.Value, row.State) : (double.NaN, double.NaN)).Append((double.NaN, double.NaN))).ToArray();
                    plot.Add(Marks.Line(places.Select(place => place.Item1), places.Select(place => place.Item2), isStable ? new("stable", 0) : new("unstable", 1, 1)));
                }
                return plot.Add(thresholds.Where(one => (one.Point, one.Variable) == shown[0].Key).GroupBy(one => one.Kind, (kind, some) =>
                    Marks.Dots(some.Select(one => one.Value), some.Select(one => one.State), new(kind, 6, Array.IndexOf(Kinds, kind)), size: 9)));
            });

        foreach (var axis in others.Take(EstimateFigures.MostAxes))
        {
            yield return Figure.Of(
                $"Stability map against {axis.Name}", "An equilibrium changes its stability on each line.", thresholds.Where(one => one.Variable == thresholds[0].Variable), one => results.ChoicesAt(one.Point, [axis, .. same]),
                shown => EstimateFigures.Axes(axis, shown[0].Parameter).Add(shown.GroupBy(one => one.Kind).SelectMany(kind => kind.GroupBy(one => results.At(one.Point, axis))
                    .SelectMany(here => here.DistinctBy(one => one.Value).Select((one, rank) => (X: here.Key, one.Value, Rank: rank))).OrderBy(one => one.X).GroupBy(one => one.Rank, (rank, line) => Marks.Dots(
                        line.Select(one => one.X), line.Select(one => one.Value), new(rank == 0 ? kind.Key : "", Array.IndexOf(Kinds, kind.Key), Array.IndexOf(Kinds, kind.Key)), results.IsGrid, size: 6)))));
        }
    }

    private static IEnumerable<Figure> FromEquilibria(ResultSet results)
    {
        var rows = results.Rows("equilibria").Take(3_000_000)
            .Select(row => (Point: (int)row.Number(0), Index: (int)row.Number("equilibrium"), IsStable: row.Number("stable") > 0, Variable: string.Intern(row.Text("variable")), Value: row.Number("value"))).ToList();
        if (rows.Count == 0 || results.Dimensions.Length == 0)
            yield break;
        var axis = results.Dimensions.MaxBy(one => one.Levels.Length) ?? results.Dimensions[0];
        var slices = results.Points.Keys.GroupBy(point => string.Join('\n', results.ChoicesAt(point, axis))).ToArray();
        HashSet<int> drawn = [.. ResultSet.Thin(slices, 40).SelectMany(slice => ResultSet.Thin([.. slice], EstimateFigures.MostOnLine / 3))];
        yield return Figure.Of(
            $"Equilibria against {axis.Name}", "", rows.Where(row => drawn.Contains(row.Point)), row => [new("species", row.Variable), .. results.ChoicesAt(row.Point, axis)], shown =>
            {
                HashSet<int> points = [.. shown.Select(row => row.Point)];
                Reading[] extremes = [.. results.Estimates.Where(entry => entry.Key.Quantity is "cycle_min" or "cycle_max" && entry.Key.Variable == shown[0].Variable)
                    .SelectMany(entry => entry.Value).Where(reading => points.Contains(reading.Point))];
                return EstimateFigures.Axes(axis, shown[0].Variable)
                    .Add(shown.GroupBy(row => row.IsStable).OrderBy(some => some.Key).Select(some => Marks.Dots(
                        some.Select(row => results.At(row.Point, axis)), some.Select(row => row.Value), some.Key ? new("stable", 0) : new("unstable", 1), isOpen: [!some.Key], size: 6)))
                    .Add(extremes.Length == 0 ? [] : [Marks.Dots(extremes.Select(one => results.At(one.Point, axis)), extremes.Select(one => one.Value), new("extremes of a cycle", 2, 2), size: 6)]);
            });

        if (EstimateFigures.Plane(results) is not var (x, y))
            yield break;
        var outcomes = rows.GroupBy(row => row.Point, (point, some) => (Point: point, Value: Classify([.. some.GroupBy(row => row.Index, (_, one) => (one.First().IsStable, one.All(row => row.Value != 0)))])));
        yield return Figure.Of(
            $"Stability over {x.Name} and {y.Name}", "", outcomes, outcome => results.ChoicesAt(outcome.Point, x, y), shown => EstimateFigures.Map(results, x, y, shown, "", Outcomes));
    }

    private static double Classify((bool IsStable, bool HasAll)[] equilibria) =>
        equilibria.Count(one => one.IsStable) > 1 ? 3 : equilibria.Contains((true, true)) ? 0 : equilibria.Contains((false, true)) ? 1 : 2;
}
