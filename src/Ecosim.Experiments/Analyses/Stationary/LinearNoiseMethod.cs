using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.LinearNoise;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>
/// Turns the Gaussian law round an equilibrium into rows, on the bins that an earlier method has used.
/// </summary>
internal sealed class LinearNoiseMethod(Model model, StationaryOptions options)
{
    private const Method Own = Method.LinearNoise;

    private readonly LinearNoiseSolver _solver = new(model, options.Observables);

    public static Offer Offer { get; } =
        new Offer(Own, ModelFeatures.Diffusion | ModelFeatures.RandomEvents | ModelFeatures.ObservedTally).Without(
            ModelFeatures.TimeDependence
        );

    /// <exception cref="NotApplicableException">There is no stable equilibrium.</exception>
    public void Run(Situation at, Rows rows, CancellationToken cancellation)
    {
        var law = _solver.Solve(at.Inputs, at.Start, cancellation);
        var edges = new double[]?[options.Variables.Length];
        for (int v = 0; v < edges.Length; v++)
            edges[v] = AddVariable(rows, law, v);

        if (options.Joint is var (x, y) && edges[x] is { } xEdges && edges[y] is { } yEdges)
        {
            double[][] masses = GaussianBins.Joint(law, x, xEdges, y, yEdges);
            rows.AddJointDensity(Own, xEdges, yEdges, (i, j) => masses[i][j]);
        }

        int[] withLaws = [.. Enumerable.Range(0, edges.Length).Where(v => edges[v] is not null)];
        string[] names = Array.ConvertAll(withLaws, v => options.Variables[v].Name);
        foreach (var (first, name) in withLaws.Zip(names))
        {
            double[] covariances = Array.ConvertAll(withLaws, second => law.Covariance(first, second));
            rows.Add(Table.Covariances, names.Length, [Own.Spelt(), name, names, covariances]);
        }
    }

    private static Estimate EstimateOf(Observed variable, GaussianLaw law, int v, int entry)
    {
        var (value, error) = law.Variables[v].Summary[entry];
        var estimate = new Estimate(variable.Name, StationaryAnalysis.Quantities[entry], value) { StepError = error };
        string? doubt = law.Variables[v].Doubts[entry];
        var verdict = doubt is null ? null : Verdict.Warning(Remedies.Explain(doubt, Remedy.CheckBySimulating));
        return estimate.With(verdict).With(new Verdict(Status.Ok, law.Remark));
    }

    /// <returns>The edges of its bins, or null if it has no density.</returns>
    private double[]? AddVariable(Rows rows, GaussianLaw law, int v)
    {
        var variable = options.Variables[v];
        var gaussian = law.Variables[v];
        bool isTally = variable.Value.Mentions(model.TallyNames);
        var obstacle = Simulations.ObstacleToRate(variable, model);
        if (!double.IsFinite(gaussian.Mean + gaussian.Sd))
        {
            obstacle ??= Verdict.Unavailable(
                $"{variable.Name}, or its slope, is not a finite number at the equilibrium."
            );
        }
        if (obstacle is not null)
        {
            rows.AddEstimates(
                Own,
                StationaryAnalysis.Refusal(variable, obstacle).Where(one => !isTally || one.Quantity == Quantity.Mean)
            );
            return null;
        }

        if (isTally)
        {
            rows.AddEstimates(Own, [EstimateOf(variable, law, v, SummaryIndex.Mean)]);
            return null;
        }

        var earlier = rows.Histograms.Find(histogram => histogram.Variable == variable.Name);
        double[] edges = earlier?.Edges
            ?? (variable.Range ?? GaussianBins.Cover(gaussian, options.Bins)).Edges(options.Bins);
        double[] masses = GaussianBins.Masses(gaussian.Mean, gaussian.Sd, edges);
        Estimate[] summary = [.. gaussian.Summary.Select((_, entry) => EstimateOf(variable, law, v, entry))];

        // The mass outside the bins is as good as the worst of the quantiles.
        var ofShape = summary[(SummaryIndex.Sd + 1)..].Select(one => one.Verdict).MaxBy(verdict => verdict.Status);
        var outside = Binning.Outside(variable.Name, below: masses[0], above: masses[^1]);
        rows.AddEstimates(Own, [.. summary, .. outside.Select(one => one.With(ofShape))]);
        rows.AddHistogram(new Histogram(Own, variable.Name, edges, masses), counts: []);
        return edges;
    }
}
