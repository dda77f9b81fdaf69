using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Experiments;
using Ecosim.Experiments.Tables;
using Ecosim.Reports.Plots;
using Trace = Plotly.NET.Trace;

namespace Ecosim.Reports.Figures;

/// <summary>Bifurcation diagrams, and maps of how their thresholds move with the swept names.</summary>
internal sealed class ThresholdFigures
{
    /// <summary>The points whose thresholds are read, besides the detailed ones.</summary>
    private const int MostPoints = 3000;

    private readonly ResultSet _results;
    private readonly List<Threshold> _thresholds;
    private readonly List<BranchState> _states;

    /// <summary>The parameter along the branches, if it is swept too. Its swept value changes nothing here.</summary>
    private readonly Dimension[] _varied;

    public ThresholdFigures(ResultSet results)
    {
        _results = results;
        HashSet<int> drawn = [.. results.Points.Keys.Thin(MostPoints), .. results.Detailed];
        var thresholdRows = results.Rows("thresholds").Where(row => drawn.Contains(ResultSet.PointOf(row)));
        _thresholds = [.. thresholdRows.Select(Threshold.Read)];
        _states = [.. results.DetailedRows("branches").Select(BranchState.Read)];
        string? parameter = _states.FirstOrDefault()?.Parameter;
        _varied = Array.FindAll(results.Dimensions, dimension => dimension.Name == parameter);
    }

    public IEnumerable<Figure> All()
    {
        yield return Figure.Of(
            "Bifurcation diagram",
            caption: "",
            _states.GroupBy(state => (state.Point, state.Variable)),
            choices: diagram =>
                [new("species", diagram.Key.Variable), .. _results.ChoicesAt(diagram.Key.Point, _varied)],
            draw: diagrams => DrawDiagram([.. diagrams[0]])
        );

        // A threshold has a row for each species, so those of one species give each once.
        var thresholds = _thresholds.FindAll(threshold => threshold.Variable == _thresholds[0].Variable);
        foreach (var axis in _results.Dimensions.Except(_varied).Take(Thinning.MostAxes))
        {
            yield return Figure.Of(
                $"Stability map against {axis.Name}",
                caption: "An equilibrium changes its stability on each line.",
                thresholds,
                choices: threshold => _results.ChoicesAt(threshold.Point, [axis, .. _varied]),
                draw: shown => DrawMap(shown, axis)
            );
        }
    }

    /// <summary>Gives a kind the same look in every plot. Kinds that only a later release knows share one.</summary>
    private static int NumberOf(string kind) =>
        (int?)Names.Find<ThresholdKind>(kind) ?? Enum.GetValues<ThresholdKind>().Length;

    /// <summary>The stable parts of the branches, or the unstable, as one line with gaps.</summary>
    private static Trace Stretches(BranchState[] states, bool isStable, Look look)
    {
        var gap = (X: double.NaN, Y: double.NaN);
        var places = new List<(double X, double Y)>();
        foreach (var branch in states.GroupBy(state => state.Branch))
        {
            // Each stretch reaches to the first state of the next, so that the two kinds of line meet.
            bool previousBelongs = false;
            foreach (var state in branch)
            {
                bool belongs = state.IsStable == isStable;
                places.Add(belongs || previousBelongs ? (state.Value, state.State) : gap);
                previousBelongs = belongs;
            }

            places.Add(gap);
        }

        return Marks.Line(places.Select(place => place.X), places.Select(place => place.Y), look);
    }

    /// <param name="states">Of one species at one point.</param>
    private Plot DrawDiagram(BranchState[] states)
    {
        var first = states[0];
        var plot = new Plot(first.Parameter, first.Variable);
        plot.Add(Stretches(states, isStable: true, new Look("stable", Look.Blue)));
        plot.Add(Stretches(states, isStable: false, new Look("unstable", Look.Vermilion, Look.Dashed)));

        var thresholds = _thresholds.Where(threshold =>
            threshold.Point == first.Point && threshold.Variable == first.Variable
        );
        foreach (var kind in thresholds.GroupBy(threshold => threshold.Kind))
        {
            var x = kind.Select(threshold => threshold.Value);
            var y = kind.Select(threshold => threshold.State);
            var look = new Look(kind.Key, Look.Black, Pattern: NumberOf(kind.Key));
            plot.Add(Marks.Dots(x, y, look, size: 9));
        }

        return plot;
    }

    /// <summary>
    /// For each kind, a line through the first threshold at each x, another through the second, and so on.
    /// </summary>
    private Plot DrawMap(Threshold[] thresholds, Dimension axis)
    {
        var plot = Plot.Against(axis, thresholds[0].Parameter);
        foreach (var kind in thresholds.GroupBy(threshold => threshold.Kind))
        {
            var look = Look.Numbered(kind.Key, NumberOf(kind.Key));
            foreach (var line in Ranked(kind, axis).GroupBy(place => place.Rank))
            {
                var x = line.Select(place => place.X);
                var y = line.Select(place => place.Y);
                var lineLook = line.Key == 0 ? look : look.WithoutLegend();
                plot.Add(Marks.Dots(x, y, lineLook, isJoined: _results.IsGrid, size: 6));
            }
        }

        return plot;
    }

    /// <summary>The distinct thresholds in the order of x, each numbered among those at its own x.</summary>
    private IEnumerable<(double X, double Y, int Rank)> Ranked(IEnumerable<Threshold> thresholds, Dimension axis)
    {
        var valuesByX = thresholds.GroupBy(
            threshold => _results.At(threshold.Point, axis),
            threshold => threshold.Value
        );
        foreach (var values in valuesByX.OrderBy(values => values.Key))
        {
            foreach (var (rank, value) in values.Distinct().Index())
                yield return (values.Key, value, rank);
        }
    }

    /// <summary>A value of the parameter at which stability changes, and one species' state there.</summary>
    private sealed record Threshold(
        int Point,
        string Parameter,
        string Kind,
        double Value,
        string Variable,
        double State
    )
    {
        public static Threshold Read(TableRow row) =>
            new(
                ResultSet.PointOf(row),
                row.Text("parameter"),
                row.Text("kind"),
                row.Number("value"),
                row.Text("variable"),
                row.Number("state")
            );
    }

    /// <summary>One species' state on a branch of equilibria, at one value of the parameter.</summary>
    private sealed record BranchState(
        int Point,
        string Parameter,
        double Branch,
        double Value,
        bool IsStable,
        string Variable,
        double State
    )
    {
        public static BranchState Read(TableRow row) =>
            new(
                ResultSet.PointOf(row),
                row.Text("parameter"),
                row.Number("branch"),
                row.Number("value"),
                row.Number("stable") > 0,
                row.Text("variable"),
                row.Number("state")
            );
    }
}
