using Ecosim.Reports.Plots;
using Trace = Plotly.NET.Trace;

namespace Ecosim.Reports.Figures;

/// <summary>One analysis' estimates against each swept name, and over the plane of the two most finely swept.</summary>
internal sealed class EstimateFigures
{
    private const string LogOfMeanTime = "log10_mfpt";

    /// <summary>A mean time with a greater logarithm is close to overflowing, or has.</summary>
    private const double GreatestPlainLogarithm = 300;

    /// <summary>A second dimension is drawn in colours only if that makes at most so many lines.</summary>
    private const int MostLines = 9;

    /// <summary>A line with more markers than this has small ones.</summary>
    private const int MostLargeMarkers = 60;

    private readonly ResultSet _results;
    private readonly string _analysis;
    private readonly Measure[] _measures;
    private readonly List<string> _methods;

    private EstimateFigures(ResultSet results, string analysis, Measure[] measures)
    {
        _results = results;
        _analysis = analysis;

        // The logarithm stands in only where the mean itself is too large for a number.
        bool needsLogarithm = measures.Any(HasHugeLogarithm);
        var wanted = measures.Where(measure => needsLogarithm || measure.Quantity != LogOfMeanTime);
        _measures = [.. wanted.Where(HasValue)];
        _methods = [.. _measures.Select(measure => measure.Method).Distinct()];
    }

    public static IEnumerable<Figure> Of(ResultSet results)
    {
        var plane = SweepPlane.Of(results);
        foreach (var measures in results.Estimates.Keys.GroupBy(measure => measure.Analysis))
        {
            var figures = new EstimateFigures(results, measures.Key, [.. measures]);
            foreach (var axis in results.Dimensions.Take(Thinning.MostAxes))
                yield return figures.Against(axis);
            if (plane is not null)
                yield return figures.Over(plane);
        }
    }

    private static string NameOf(Measure measure)
    {
        string quantity = InWords(measure.Quantity);
        if (measure.Analysis == "first_passage")
            return $"{quantity} ({measure.Variable})";
        return measure.Variable.Length > 0 ? $"{quantity} of {measure.Variable}" : quantity;
    }

    private static string InWords(string quantity) =>
        quantity switch
        {
            "mfpt" => "mean first-passage time",
            LogOfMeanTime => "log10 of the mean first-passage time",
            "sd" => "standard deviation",
            "q05" => "5% quantile",
            "q50" => "median",
            "q95" => "95% quantile",
            "final" => "final value",
            "minimum" => "expected minimum",
            "argmax" => "optimal value",
            _ => quantity.Replace('_', ' '),
        };

    /// <summary>
    /// A point may have several critical values. The first ones make a line, the second another, and so on.
    /// </summary>
    private static IEnumerable<IGrouping<int, Reading>> Branches(IEnumerable<Reading> readings) =>
        readings
            .GroupBy(reading => reading.Point)
            .SelectMany(atPoint => atPoint.Index())
            .GroupBy(entry => entry.Index, entry => entry.Item);

    private bool HasValue(Measure measure) =>
        _results.Estimates[measure].Exists(reading => double.IsFinite(reading.Value));

    private bool HasHugeLogarithm(Measure measure)
    {
        if (measure.Quantity != LogOfMeanTime)
            return false;
        var readings = _results.Estimates[measure];
        return readings.Exists(reading => double.IsFinite(reading.Value) && reading.Value > GreatestPlainLogarithm);
    }

    private Figure Against(Dimension axis)
    {
        var coloured = _results.IsGrid
            ? Array.Find(_results.Dimensions, other => other != axis && FitsInColours(other))
            : null;
        Dimension[] shown = coloured is null ? [axis] : [axis, coloured];
        return Figure.Of(
            $"[{_analysis}] against {axis.Name}",
            caption: "Bars are 95% intervals. A hollow marker carries a warning.",
            Slices(shown),
            choices: slice => [new("quantity", slice.Name), .. _results.ChoicesAt(slice.FirstPoint, shown)],
            draw: slices => DrawLines(slices, axis, coloured)
        );
    }

    private Figure Over(SweepPlane plane)
    {
        return Figure.Of(
            $"[{_analysis}] over {plane.Name}",
            caption: "A blank cell has no value. Warnings are not marked here.",
            Slices(plane.Dimensions),
            ChoicesOf,
            draw: slices => DrawMap(slices[0])
        );

        Choice[] ChoicesOf(Slice slice) =>
            [
                new("quantity", slice.Name),
                new("method", slice.Measure.Method),
                .. _results.ChoicesAt(slice.FirstPoint, plane.Dimensions),
            ];

        Plot DrawMap(Slice slice) =>
            plane.MapValues(slice.Readings.Select(reading => (reading.Point, reading.Value)), slice.Name);
    }

    private bool FitsInColours(Dimension dimension) =>
        dimension.Levels.Length <= Look.Colours && dimension.Levels.Length * _methods.Count <= MostLines;

    /// <summary>
    /// The slices of a few combinations of the dimensions that are not shown, one combination after another.
    /// </summary>
    private IEnumerable<Slice> Slices(Dimension[] shown)
    {
        Dimension[] hidden = _results.IsGrid ? [.. _results.Dimensions.Except(shown)] : [];
        var combinationAt = _results.Points.Keys.ToDictionary(point => point, point => CombinationAt(point, hidden));
        HashSet<long> offered = [.. combinationAt.Values.Distinct().Thin(Thinning.MostCombinations)];

        var slices = new List<Slice>();
        foreach (var measure in _measures)
        {
            var readings = _results.Estimates[measure].Where(reading => offered.Contains(combinationAt[reading.Point]));
            foreach (var group in readings.GroupBy(reading => combinationAt[reading.Point]))
                slices.Add(new Slice(measure, Combination: group.Key, [.. group]));
        }

        return slices.OrderBy(slice => slice.Combination);
    }

    /// <summary>Numbers the combinations of some dimensions' levels, with the last varying fastest.</summary>
    private long CombinationAt(int point, Dimension[] dimensions)
    {
        long number = 0;
        foreach (var dimension in dimensions)
            number = (number * dimension.Levels.Length) + _results.RankAt(point, dimension);
        return number;
    }

    /// <summary>A line for each method, and for each level of the coloured dimension.</summary>
    private Plot DrawLines(Slice[] slices, Dimension axis, Dimension? coloured)
    {
        var plot = Plot.Against(axis, slices[0].Name);
        plot.IsLogY = Plot.SpansDecades(slices.SelectMany(slice => slice.Readings).Select(reading => reading.Value));
        foreach (var slice in slices)
        {
            var lines = slice.Readings.GroupBy(reading =>
                coloured is null ? 0 : _results.RankAt(reading.Point, coloured)
            );
            foreach (var line in lines)
            {
                var look = LookOf(slice.Measure.Method, coloured, rank: line.Key);
                foreach (var branch in Branches(line))
                    plot.Add(TraceOf(branch, axis, branch.Key == 0 ? look : look with { Name = "" }));
            }
        }

        return plot;
    }

    /// <summary>Where both vary, the colour shows the level and the pattern shows the method.</summary>
    private Look LookOf(string method, Dimension? coloured, int rank)
    {
        var legend = new List<string>();
        if (coloured is not null)
            legend.Add(coloured.ShowWithName(coloured.Levels[rank]));
        if (_methods.Count > 1)
            legend.Add(method);

        int colour = coloured is null ? _methods.IndexOf(method) : rank;
        int pattern = _methods.Count > 1 ? _methods.IndexOf(method) : rank;
        return new Look(string.Join(", ", legend), colour, pattern, Width: 1.5);
    }

    private Trace TraceOf(IEnumerable<Reading> readings, Dimension axis, Look look)
    {
        var line = readings.OrderBy(reading => _results.At(reading.Point, axis)).Thin(Thinning.MostOnLine);
        var dots = Marks.Dots(
            line.Select(reading => _results.At(reading.Point, axis)),
            line.Select(reading => reading.Value),
            look,
            isJoined: _results.IsGrid,
            isHollow: Array.ConvertAll(line, reading => reading.IsDoubtful),
            size: line.Length > MostLargeMarkers ? 4 : 8
        );
        return dots.WithBars(line);
    }

    /// <summary>
    /// A measure's readings at the points that share one combination of the dimensions that are not shown.
    /// </summary>
    private sealed record Slice(Measure Measure, long Combination, Reading[] Readings)
    {
        public string Name => NameOf(Measure);

        public int FirstPoint => Readings[0].Point;
    }
}
