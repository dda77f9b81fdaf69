using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Figures;

/// <summary>The share of paths that have not yet made their first passage, against time.</summary>
internal static class SurvivalFigure
{
    public static Figure Of(ResultSet results)
    {
        var overlay = new Overlay(results);
        var groups = results.DetailedGroups("survival", ResultSet.PointOf, row =>
            BandedPoint.Read(row, "time", "survival")
        );
        Curve[] all = [.. groups.Select(rows => new Curve(rows.Key, rows.Thin(Thinning.MostTimes)))];
        return Figure.Of(
            "Survival",
            caption: "The share of paths that have not yet met the condition, with its 95% band.",
            all,
            choices: curve => overlay.ChoicesAt(curve.Point),
            draw: curves => Draw(curves, overlay)
        );
    }

    private static Plot Draw(Curve[] curves, Overlay overlay)
    {
        var plot = new Plot("time", "survival");
        foreach (var curve in curves)
            BandedPoint.Draw(plot, curve.Rows, overlay.LookAt(curve.Point));
        return plot;
    }

    private sealed record Curve(int Point, BandedPoint[] Rows);
}
