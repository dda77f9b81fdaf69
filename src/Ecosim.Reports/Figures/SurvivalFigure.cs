using Ecosim.Experiments.Tables;
using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Figures;

/// <summary>The share of paths that have not yet made their first passage, against time.</summary>
internal static class SurvivalFigure
{
    public static Figure Of(ResultSet results)
    {
        var overlay = new Overlay(results);
        var groups = results.DetailedGroups("survival", ResultSet.PointOf, Survival.Read);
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
        {
            var look = overlay.LookAt(curve.Point);
            var rows = curve.Rows;
            double[] times = Array.ConvertAll(rows, row => row.Time);
            plot.Add(
                Marks.Band(times, rows.Select(row => row.Low), rows.Select(row => row.High), look.WithoutLegend())
            );
            plot.Add(Marks.Line(times, rows.Select(row => row.Share), look));
        }

        return plot;
    }

    private readonly record struct Survival(double Time, double Share, double Low, double High)
    {
        public static Survival Read(TableRow row) =>
            new(row.Number("time"), row.Number("survival"), row.Number("low"), row.Number("high"));
    }

    private sealed record Curve(int Point, Survival[] Rows);
}
