using Ecosim.Core.Solvers.Densities;
using Ecosim.Experiments.Analyses.Stationary.Conditioned;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>Turns a solver's law into rows, on the bins that an earlier method at the point has used.</summary>
/// <param name="all">All the methods that are run at the point.</param>
internal sealed class LawRows(StationaryOptions options, Law law, Method method, Method[] all)
{
    /// <summary>A variable is taken to be positive if no more than this share of it is negative.</summary>
    private const double NegligibleShare = 1e-12;

    public void AddTo(Rows rows)
    {
        var edges = new double[]?[options.Variables.Length];
        for (int v = 0; v < edges.Length; v++)
            edges[v] = AddVariable(rows, v);

        if (options.Joint is var (x, y) && edges[x] is { } xEdges && edges[y] is { } yEdges)
        {
            double[] masses = law.Variables[x].BinWith(xEdges, law.Variables[y], yEdges);
            rows.AddJointDensity(method, xEdges, yEdges, (i, j) => masses[options.JointCell(i, j)]);
        }

        if (options.Given is { } given && law.Decay is { } decay)
            rows.AddEstimates(method, [DecayRow.Of(given, decay).With(EquationSolvers.Judge(law.Doubt, all))]);
    }

    private static Estimate EstimateOf(string name, Quantity quantity, Solved solved)
    {
        if (double.IsFinite(solved.Value))
            return new Estimate(name, quantity, solved.Value) { StepError = solved.Error };
        string note =
            $"The density of {name} has so heavy a tail that its {quantity.Spelt()} is infinite, "
            + "or on the brink of it. Use the quantiles.";
        return new Estimate(name, quantity).With(Verdict.Unavailable(note));
    }

    /// <returns>The edges of its bins, or null if it has no density.</returns>
    private double[]? AddVariable(Rows rows, int v)
    {
        var variable = options.Variables[v];
        if (law.Summaries[v] is [var meanAlone])
        {
            rows.AddEstimates(method, [RateOfTally(v, meanAlone)]);
            return null;
        }

        var marginal = law.Variables[v];
        var summary = new OrderedDictionary<Quantity, Solved>(
            StationaryAnalysis.Quantities.Zip(law.Summaries[v], KeyValuePair.Create)
        );
        if (double.IsNaN(marginal.Mean) || !double.IsFinite(summary[Quantity.Q05].Value + summary[Quantity.Q95].Value))
        {
            string note = $"{variable.Name} is not a finite number everywhere that the population goes.";
            rows.AddEstimates(method, StationaryAnalysis.Refusal(variable, Verdict.Unavailable(note)));
            return null;
        }

        var earlier = rows.Histograms.Find(histogram => histogram.Variable == variable.Name);
        double[] edges = earlier?.Edges ?? (variable.Range ?? Cover(marginal)).Edges(options.Bins);
        double[] masses = marginal.Bin(edges);
        Estimate[] estimates =
        [
            .. summary.Select(entry => EstimateOf(variable.Name, entry.Key, entry.Value)),
            .. Binning.Outside(variable.Name, below: masses[0], above: masses[^1]),
        ];
        rows.AddEstimates(method, estimates.Select((one, k) => one.With(EquationSolvers.Judge(law, v, k, all))));
        rows.AddHistogram(new Histogram(method, variable.Name, edges, masses), counts: []);
        return edges;
    }

    private Estimate RateOfTally(int v, Solved mean)
    {
        string name = options.Variables[v].Name;
        if (double.IsFinite(mean.Value))
            return EstimateOf(name, Quantity.Mean, mean).With(EquationSolvers.Judge(law, v, SummaryIndex.Mean, all));

        string note = law.OwnDoubts[v] ?? $"{name} is not a finite number everywhere that the population goes.";
        return new Estimate(name, Quantity.Mean).With(Verdict.Unavailable(note));
    }

    private BinRange Cover(Marginal marginal)
    {
        bool isPositive = marginal.Quantile(NegligibleShare) >= 0;
        if (method == Method.MasterEquation && Array.TrueForAll(marginal.Lows, double.IsInteger))
            return Binning.CoverWhole(share => Math.Round(marginal.Quantile(share)), isPositive, options.Bins);

        double magnitude = Binning.MagnitudeOf(Math.Abs(marginal.Quantile(0.5)));
        return Binning.Cover(marginal.Quantile, magnitude, isPositive, options.Bins);
    }
}
