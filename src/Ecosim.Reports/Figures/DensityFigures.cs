using Ecosim.Reports.Plots;
using Trace = Plotly.NET.Trace;

namespace Ecosim.Reports.Figures;

/// <summary>The densities of single variables, and of passage times.</summary>
internal sealed class DensityFigures
{
    /// <summary>Neighbouring bins are averaged until a curve has at most so many.</summary>
    private const int MostBins = 400;

    private const string YTitle = "probability density";

    private readonly ResultSet _results;
    private readonly Overlay _overlay;
    private readonly List<Curve> _stationary;
    private readonly List<Curve> _passages;

    /// <summary>Those that gave stationary densities.</summary>
    private readonly List<string> _methods;

    public DensityFigures(ResultSet results)
    {
        _results = results;
        _overlay = new Overlay(results);
        var curves = ReadCurves(results);
        _stationary = curves.FindAll(curve => curve.Of.Analysis == "stationary");
        _passages = curves.FindAll(curve => curve.Of.Analysis == "first_passage");
        _methods = [.. _stationary.Select(curve => curve.Of.Method).Distinct()];
    }

    private bool HasSeveralMethods => _methods.Count > 1;

    public IEnumerable<Figure> Stationary()
    {
        if (_overlay.Dimension is { } overlaid)
        {
            bool hasMarkers = HasSeveralMethods && _methods.Contains(Methods.MonteCarlo);
            yield return Figure.Of(
                $"Stationary densities by {overlaid.Name}",
                caption: hasMarkers ? "Markers are simulated; lines are solved." : "",
                _stationary,
                choices: curve => [new("variable", curve.Of.Variable), .. _overlay.ChoicesAt(curve.Of.Point)],
                draw: curves => Draw(curves, LookByPoint)
            );
        }

        yield return Figure.Of(
            "Stationary density",
            caption: "",
            _stationary,
            choices: curve => [new("variable", curve.Of.Variable), .. _results.ChoicesAt(curve.Of.Point)],
            draw: curves => Draw(curves, LookByMethod)
        );
    }

    public Figure PassageTimes() =>
        Figure.Of(
            "Distribution of the passage time",
            caption: "",
            _passages,
            choices: curve => _results.ChoicesAt(curve.Of.Point),
            draw: curves => DrawPassageTime(curves[0])
        );

    private static List<Curve> ReadCurves(ResultSet results)
    {
        var binsBySubject = results.DetailedGroups(
            "densities",
            row => new Subject(ResultSet.PointOf(row), row.Text("analysis"), row.Text("method"), row.Text("variable")),
            row => new Bin(Middle: (row.Number("left") + row.Number("right")) / 2, row.Number("density"))
        );
        return [.. binsBySubject.Select(bins => Coarsen(bins.Key, [.. bins]))];
    }

    private static Curve Coarsen(Subject subject, Bin[] bins)
    {
        int binsPerGroup = (bins.Length + MostBins - 1) / MostBins;
        Bin[][] groups = [.. bins.Chunk(binsPerGroup)];
        double[] x = Array.ConvertAll(groups, group => group.Average(bin => bin.Middle));
        double[] y = Array.ConvertAll(groups, group => group.Average(bin => bin.Density));
        return new Curve(subject, x, y);
    }

    private static Plot DrawPassageTime(Curve curve) =>
        new Plot($"time until {curve.Of.Variable}", YTitle).Add(Marks.Line(curve.X, curve.Y, Look.Plain));

    private Plot Draw(Curve[] curves, Func<Subject, Look> lookOf) =>
        new Plot(curves[0].Of.Variable, YTitle).Add(curves.Select(curve => TraceOf(curve, lookOf(curve.Of))));

    private Trace TraceOf(Curve curve, Look look)
    {
        if (HasSeveralMethods && curve.Of.Method == Methods.MonteCarlo)
            return Marks.Dots(curve.X, curve.Y, look, isHollow: [true], size: 6);
        return Marks.Line(curve.X, curve.Y, look);
    }

    private Look LookByPoint(Subject subject)
    {
        var look = _overlay.LookAt(subject.Point);
        if (!HasSeveralMethods)
            return look;
        return look with { Name = $"{look.Name}, {subject.Method}", Pattern = PatternOf(subject.Method) };
    }

    private Look LookByMethod(Subject subject) =>
        new(subject.Method, Colour: _methods.IndexOf(subject.Method), PatternOf(subject.Method));

    /// <summary>The solvers take the dashes in turn. A simulation has markers beside them, and needs no dash.</summary>
    private int PatternOf(string method)
    {
        if (method == Methods.MonteCarlo)
            return Look.Solid;
        return _methods.FindAll(other => other != Methods.MonteCarlo).IndexOf(method);
    }

    /// <summary>What a curve is the density of.</summary>
    private readonly record struct Subject(int Point, string Analysis, string Method, string Variable);

    private readonly record struct Bin(double Middle, double Density);

    private sealed record Curve(Subject Of, double[] X, double[] Y);
}
