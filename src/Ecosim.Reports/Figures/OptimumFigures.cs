using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Figures;

internal static class OptimumFigures
{
    public static IEnumerable<Figure> Of(ResultSet results) => [Figure.Of(
        "The long-run mean and its optimum", "A large marker shows each method's optimum. A simulated curve is rough far from it, where only short pilot runs were made.",
        results.Read("objective", (point, row) => (Point: point, Method: row.Text("method"), Parameter: row.Text("parameter"), Variable: row.Text("variable"), At: row.Number("value"), Mean: row.Number("mean"))),
        row => results.ChoicesAt(row.Point),
        shown => new Plot(shown[0].Parameter, $"long-run mean of {shown[0].Variable}").Add(shown.GroupBy(row => row.Method).SelectMany((curve, k) =>
        {
            var look = new Look(curve.Key, k, k);
            return new[]
            {
                curve.Key == "monte-carlo" ? Marks.Dots(curve.Select(row => row.At), curve.Select(row => row.Mean), look, size: 5) : Marks.Line(curve.Select(row => row.At), curve.Select(row => row.Mean), look),
                Marks.Dots(Find(shown[0].Parameter, "argmax"), Find(shown[0].Variable, "maximum"), look with { Name = "" }, isOpen: [true], size: 14),
            };

            IEnumerable<double> Find(string variable, string quantity) =>
                results.Estimates.GetValueOrDefault(new("optimum", curve.Key, variable, quantity), []).Where(reading => reading.Point == shown[0].Point).Select(reading => reading.Value);
        })))];
}
