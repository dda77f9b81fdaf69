using Ecosim.Experiments.Tables;
using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Figures;

/// <summary>Trajectories against time, and phase portraits.</summary>
internal sealed class TrajectoryFigures(ResultSet results)
{
    /// <summary>More single paths than this would hide one another.</summary>
    private const int MostPaths = 3;

    private readonly Overlay _overlay = new(results);
    private readonly List<Curve> _curves = ReadCurves(results);

    public IEnumerable<Figure> All()
    {
        if (_overlay.Dimension is { } overlaid)
            yield return Overlaid(overlaid);
        yield return AtEachPoint();
        yield return PhasePortrait();
    }

    private static List<Curve> ReadCurves(ResultSet results)
    {
        var groups = results.DetailedGroups("trajectories", Subject.Read, row =>
            (Time: row.Number("time"), Value: row.Number("value"))
        );
        var curves = new List<Curve>();
        foreach (var samples in groups)
        {
            bool isFurtherPath = samples.Key.Path >= MostPaths;
            if (isFurtherPath)
                continue;

            var kept = samples.Thin(Thinning.MostTimes);
            double[] times = Array.ConvertAll(kept, sample => sample.Time);
            double[] values = Array.ConvertAll(kept, sample => sample.Value);
            curves.Add(new Curve(samples.Key, times, values));
        }

        return curves;
    }

    /// <summary>All the curves of one variable at one point, from the back to the front.</summary>
    private static Plot DrawPoint(Curve[] curves)
    {
        var plot = new Plot("time", curves[0].Of.Variable);
        var low = Array.Find(curves, curve => curve.Of.Series == "q05");
        var high = Array.Find(curves, curve => curve.Of.Series == "q95");
        if (low is not null && high is not null)
            plot.Add(Marks.Band(low.Times, low.Values, high.Values, new Look("5% to 95% of paths", Look.Blue)));

        var pathLook = new Look("single paths", Look.SkyBlue, Width: 0.9);
        foreach (var (index, path) in curves.Where(curve => curve.Of.IsRandomPath).Index())
            plot.Add(Marks.Line(path.Times, path.Values, index == 0 ? pathLook : pathLook.WithoutLegend()));

        foreach (var mean in curves.Where(curve => curve.Of.IsMean))
            plot.Add(Marks.Line(mean.Times, mean.Values, new Look("mean", Look.Blue)));

        var deterministicLook = new Look("deterministic", Look.Vermilion, curves.Length > 1 ? Look.Dashed : Look.Solid);
        foreach (var path in curves.Where(curve => curve.Of.IsDeterministic))
            plot.Add(Marks.Line(path.Times, path.Values, deterministicLook));
        return plot;
    }

    private Figure Overlaid(Dimension overlaid)
    {
        return Figure.Of(
            $"Trajectories by {overlaid.Name}",
            caption: "",
            _curves.Where(curve => curve.Of.IsMean || curve.Of.IsFirstPath),
            choices: curve => ChoicesOf(curve.Of),
            draw: DrawOverlaid
        );

        Choice[] ChoicesOf(Subject subject) =>
            [new("variable", subject.Variable), new("series", KindOf(subject)), .. _overlay.ChoicesAt(subject.Point)];

        static string KindOf(Subject subject)
        {
            if (subject.IsDeterministic)
                return "deterministic";
            return subject.IsMean ? "mean" : "one path";
        }
    }

    private Plot DrawOverlaid(Curve[] curves)
    {
        var lines = curves.Select(curve => Marks.Line(curve.Times, curve.Values, _overlay.LookAt(curve.Of.Point)));
        return new Plot("time", curves[0].Of.Variable).Add(lines);
    }

    private Figure AtEachPoint() =>
        Figure.Of(
            "Trajectories",
            caption: "",
            _curves,
            choices: curve => [new("variable", curve.Of.Variable), .. results.ChoicesAt(curve.Of.Point)],
            draw: DrawPoint
        );

    /// <summary>The first path of the first two variables, one against the other.</summary>
    private Figure PhasePortrait()
    {
        string[] pair = [.. _curves.Select(curve => curve.Of.Variable).Distinct().Take(2)];
        return Figure.Of(
            "Phase portrait",
            caption: "A marker shows where each path starts.",
            _curves.Where(curve => pair.Length == 2 && curve.Of.IsFirstPath && pair.Contains(curve.Of.Variable)),
            choices: curve => [new("method", curve.Of.Method), .. _overlay.ChoicesAt(curve.Of.Point)],
            draw: curves => DrawPortrait(curves, pair)
        );
    }

    /// <param name="curves">For each point in turn, its x and then its y.</param>
    private Plot DrawPortrait(Curve[] curves, string[] pair)
    {
        var plot = new Plot(pair[0], pair[1]);
        for (int k = 0; k + 1 < curves.Length; k += 2)
        {
            double[] x = curves[k].Values;
            double[] y = curves[k + 1].Values;
            var look = _overlay.LookAt(curves[k].Of.Point);
            plot.Add(Marks.Line(x, y, look with { Width = 1.3, Pattern = Look.Solid }));
            plot.Add(Marks.Dots(x.Take(1), y.Take(1), look.WithoutLegend()));
        }

        return plot;
    }

    /// <summary>What a curve shows.</summary>
    /// <param name="Path">The number of a single path; NaN for a statistic of all paths.</param>
    private sealed record Subject(int Point, string Method, string Variable, string Series, double Path)
    {
        public bool IsMean => Series == "mean";

        public bool IsFirstPath => Path == 0;

        public bool IsDeterministic => Method == Methods.Deterministic;

        public bool IsRandomPath => Series == "path" && !IsDeterministic;

        public static Subject Read(TableRow row) =>
            new(
                ResultSet.PointOf(row),
                row.Text("method"),
                row.Text("variable"),
                row.Text("series"),
                row.Number("path")
            );
    }

    private sealed record Curve(Subject Of, double[] Times, double[] Values);
}
