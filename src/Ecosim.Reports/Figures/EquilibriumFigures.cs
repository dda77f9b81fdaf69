using Ecosim.Experiments.Tables;
using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Figures;

/// <summary>
/// The equilibria against the most finely swept name, and a map of whether the species coexist stably.
/// </summary>
internal sealed class EquilibriumFigures(ResultSet results)
{
    /// <summary>Bounds the memory for the table. The rows of later points are left out.</summary>
    private const int MostRows = 3_000_000;

    /// <summary>Fewer than on a line of estimates, since each point has several equilibria.</summary>
    private const int MostPointsInView = Thinning.MostOnLine / 3;

    /// <summary>In the order of <see cref="Outcome"/>.</summary>
    private static readonly string[] OutcomeNames =
    [
        "stable coexistence",
        "unstable coexistence",
        "no coexistence",
        "several stable states",
    ];

    private readonly List<Coordinate> _coordinates =
    [
        .. results.Rows("equilibria").Take(MostRows).Select(Coordinate.Read),
    ];

    private enum Outcome
    {
        StableCoexistence,
        UnstableCoexistence,
        NoCoexistence,
        SeveralStableStates,
    }

    public IEnumerable<Figure> All()
    {
        var axis = results.Dimensions.MaxBy(dimension => dimension.Levels.Length);
        if (axis is null || _coordinates.Count == 0)
            yield break;
        yield return Against(axis);
        if (SweepPlane.Of(results) is { } plane)
            yield return Over(plane);
    }

    private static Outcome OutcomeOf(IEnumerable<Coordinate> atOnePoint)
    {
        var equilibria = atOnePoint.GroupBy(coordinate => coordinate.Equilibrium).ToList();
        if (equilibria.Count(IsStable) > 1)
            return Outcome.SeveralStableStates;

        var coexisting = equilibria.FindAll(equilibrium => equilibrium.All(coordinate => coordinate.Value != 0));
        if (coexisting.Count == 0)
            return Outcome.NoCoexistence;
        return coexisting.Any(IsStable) ? Outcome.StableCoexistence : Outcome.UnstableCoexistence;

        static bool IsStable(IEnumerable<Coordinate> equilibrium) => equilibrium.First().IsStable;
    }

    private Figure Against(Dimension axis)
    {
        var views = results.Points.Keys.GroupBy(point => Choice.KeyOf(results.ChoicesAt(point, axis)));
        var drawn = views
            .Thin(Thinning.MostCombinations)
            .SelectMany(points => points.Thin(MostPointsInView))
            .ToHashSet();
        return Figure.Of(
            $"Equilibria against {axis.Name}",
            caption: "",
            _coordinates.Where(coordinate => drawn.Contains(coordinate.Point)),
            choices: coordinate => [new("species", coordinate.Variable), .. results.ChoicesAt(coordinate.Point, axis)],
            draw: shown => DrawEquilibria(shown, axis)
        );
    }

    private Figure Over(SweepPlane plane)
    {
        var byPoint = _coordinates.GroupBy(coordinate => coordinate.Point);
        return Figure.Of(
            $"Stability over {plane.Name}",
            caption: "",
            byPoint.Select(atPoint => (Point: atPoint.Key, Value: (double)OutcomeOf(atPoint))),
            choices: outcome => results.ChoicesAt(outcome.Point, plane.Dimensions),
            draw: outcomes => plane.MapClasses(outcomes, OutcomeNames)
        );
    }

    /// <param name="coordinates">Of one species.</param>
    private Plot DrawEquilibria(Coordinate[] coordinates, Dimension axis)
    {
        // The stable ones come last, so that they lie on top.
        var plot = Plot.Against(axis, coordinates[0].Variable);
        foreach (var group in coordinates.GroupBy(coordinate => coordinate.IsStable).OrderBy(group => group.Key))
        {
            bool isStable = group.Key;
            var look = isStable ? new Look("stable", Look.Blue) : new Look("unstable", Look.Vermilion);
            var x = group.Select(coordinate => results.At(coordinate.Point, axis));
            var y = group.Select(coordinate => coordinate.Value);
            plot.Add(Marks.Dots(x, y, look, isHollow: [!isStable], size: 6));
        }

        var extremes = CycleExtremes(coordinates[0].Variable, [.. coordinates.Select(coordinate => coordinate.Point)]);
        if (extremes.Length > 0)
        {
            var x = extremes.Select(reading => results.At(reading.Point, axis));
            var y = extremes.Select(reading => reading.Value);
            plot.Add(Marks.Dots(x, y, new Look("extremes of a cycle", Look.Green, Look.Dotted), size: 6));
        }

        return plot;
    }

    private Reading[] CycleExtremes(string species, HashSet<int> points)
    {
        var measures = results.Estimates.Keys.Where(measure =>
            measure.Variable == species && measure.Quantity is "cycle_min" or "cycle_max"
        );
        var readings = measures.SelectMany(measure => results.Estimates[measure]);
        return [.. readings.Where(reading => points.Contains(reading.Point))];
    }

    /// <summary>One species' value in one equilibrium.</summary>
    private readonly record struct Coordinate(int Point, int Equilibrium, bool IsStable, string Variable, double Value)
    {
        /// <summary>The name is interned, since millions of rows may share it.</summary>
        public static Coordinate Read(TableRow row) =>
            new(
                ResultSet.PointOf(row),
                (int)row.Number("equilibrium"),
                row.Number("stable") > 0,
                string.Intern(row.Text("variable")),
                row.Number("value")
            );
    }
}
