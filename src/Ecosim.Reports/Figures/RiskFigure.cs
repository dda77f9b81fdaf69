using Ecosim.Experiments.Tables;
using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Figures;

/// <summary>The chance that a variable falls to each level within the horizon.</summary>
internal static class RiskFigure
{
    public static Figure Of(ResultSet results)
    {
        var overlay = new Overlay(results);
        var groups = results.DetailedGroups("risks", Subject.Read, row => BandedPoint.Read(row, "level", "risk"));
        Curve[] all = [.. groups.Select(rows => new Curve(rows.Key, Outline([.. rows])))];
        return Figure.Of(
            "Risk of decline",
            caption: "The chance of being at or below each level at some time within the duration, with its 95% band.",
            all,
            choices: curve =>
                [
                    new("variable", curve.Of.Variable),
                    new("method", curve.Of.Method),
                    .. overlay.ChoicesAt(curve.Of.Point),
                ],
            draw: curves => Draw(curves, overlay)
        );
    }

    /// <summary>
    /// The corners of the curve. Whole numbers rise in steps, and so does the one noise-free solution.
    /// </summary>
    private static BandedPoint[] Outline(BandedPoint[] rows)
    {
        bool isCertain = double.IsNaN(rows[0].Low);
        if (isCertain && rows[0].Y > 0)
            rows = [rows[0] with { Y = 0 }, .. rows];

        // A given level need not be whole.
        bool hasSteps = isCertain || rows.Count(row => !double.IsInteger(row.X)) <= 1;
        if (!hasSteps || rows.Length > Thinning.MostTimes)
            return rows.Thin(Thinning.MostTimes);

        List<BandedPoint> corners = [rows[0]];
        foreach (var row in rows.Skip(1))
            corners.AddRange(corners[^1] with { X = row.X }, row);
        return [.. corners];
    }

    private static Plot Draw(Curve[] curves, Overlay overlay)
    {
        var plot = new Plot($"level of {curves[0].Of.Variable}", "risk");
        foreach (var (subject, rows) in curves)
            BandedPoint.Draw(plot, rows, overlay.LookAt(subject.Point));
        return plot;
    }

    private sealed record Subject(int Point, string Method, string Variable)
    {
        public static Subject Read(TableRow row) =>
            new(ResultSet.PointOf(row), row.Text("method"), row.Text("variable"));
    }

    private sealed record Curve(Subject Of, BandedPoint[] Rows);
}
