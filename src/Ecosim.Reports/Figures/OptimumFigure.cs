using Ecosim.Experiments.Tables;
using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Figures;

/// <summary>The long-run mean against the parameter over which it was maximised, with each method's optimum.</summary>
internal static class OptimumFigure
{
    private const string Caption =
        "A large marker shows each method's optimum. "
        + "A simulated curve is rough far from it, where only short pilot runs were made.";

    public static Figure Of(ResultSet results) =>
        Figure.Of(
            "The long-run mean and its optimum",
            Caption,
            results.DetailedRows("objective").Select(Trial.Read),
            choices: trial => results.ChoicesAt(trial.Point),
            draw: trials => Draw(results, trials)
        );

    private static Plot Draw(ResultSet results, Trial[] trials)
    {
        var first = trials[0];
        var plot = new Plot(first.Parameter, $"long-run mean of {first.Variable}");
        foreach (var (index, curve) in trials.GroupBy(trial => trial.Method).Index())
        {
            string method = curve.Key;
            var look = Look.Numbered(method, index);
            var x = curve.Select(trial => trial.At);
            var y = curve.Select(trial => trial.Mean);
            plot.Add(method == Methods.MonteCarlo ? Marks.Dots(x, y, look, size: 5) : Marks.Line(x, y, look));

            var argmax = ValuesOf(results, new Measure("optimum", method, first.Parameter, "argmax"), first.Point);
            var maximum = ValuesOf(results, new Measure("optimum", method, first.Variable, "maximum"), first.Point);
            plot.Add(Marks.Dots(argmax, maximum, look.WithoutLegend(), isHollow: [true], size: 14));
        }

        return plot;
    }

    /// <summary>A measure's value at a point, or none if it has none.</summary>
    private static IEnumerable<double> ValuesOf(ResultSet results, Measure measure, int point)
    {
        var readings = results.Estimates.GetValueOrDefault(measure, []);
        return readings.Where(reading => reading.Point == point).Select(reading => reading.Value);
    }

    /// <summary>The mean of the variable at one value of the parameter.</summary>
    private sealed record Trial(int Point, string Method, string Parameter, string Variable, double At, double Mean)
    {
        public static Trial Read(TableRow row) =>
            new(
                ResultSet.PointOf(row),
                row.Text("method"),
                row.Text("parameter"),
                row.Text("variable"),
                row.Number("value"),
                row.Number("mean")
            );
    }
}
