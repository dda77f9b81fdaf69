using Ecosim.Core.Solvers.Densities;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>Turns a solver's law into rows, on the bins that an earlier method at the point has used.</summary>
internal static class LawRows
{
    public static void Add(Rows rows, Method method, StationaryOptions options, Law law)
    {
        var edges = new double[]?[options.Variables.Length];
        foreach (var (v, variable) in options.Variables.Index())
        {
            var (marginal, summary, doubt) = (law.Variables[v], law.Summaries[v], Applicability.Judge(Remedies.DoubtOf(law, v), method, options.Methods));
            if (double.IsNaN(marginal.Mean) || !double.IsFinite(summary[2].Value + summary[4].Value))
            {
                rows.AddEstimates(method, StationaryAnalysis.Refusal(variable, Verdict.Unavailable($"{variable.Name} is not a finite number everywhere that the population goes.")));
                continue;
            }
            double[] own = edges[v] = rows.Histograms.Find(earlier => earlier.Variable == variable.Name)?.Edges ?? Choose(variable, marginal, options.Bins), masses = marginal.Bin(own);
            var solved = StationaryAnalysis.Quantities.Zip(summary, (quantity, value) => double.IsFinite(value.Value)
                ? new Estimate(variable.Name, quantity, value.Value) { StepError = value.Error }
                : new(variable.Name, quantity) { Verdict = Verdict.Unavailable($"The density of {variable.Name} has so heavy a tail that its {quantity.Spelt()} is infinite, or on the brink of it. Use the quantiles.") });
            rows.AddEstimates(method, solved.Concat(StationaryRows.Outside(variable.Name, masses[0], masses[^1])).Select(estimate => estimate.With(doubt)));
            rows.AddHistogram(new(method, variable.Name, own, masses), counts: []);
        }
        if (options.Joint is var (x, y) && edges[x] is { } xEdges && edges[y] is { } yEdges)
        {
            double[] masses = law.Variables[x].BinWith(xEdges, law.Variables[y], yEdges);
            rows.AddJointDensity(method, xEdges, yEdges, (i, j) => masses[((i + 1) * (options.Bins + 2)) + j + 1]);
        }
    }

    private static double[] Choose(Observed variable, Marginal marginal, int bins)
    {
        var (low, high) = variable.Range ?? Binning.Cover(marginal.Quantile, Math.Abs(marginal.Quantile(0.5)) is var size and > 1e-90 ? size : 1, marginal.Quantile(1e-12) >= 0, bins);
        return Steps.Edges(low, high, bins);
    }
}
