using Ecosim.Core;
using Ecosim.Core.Simulation.Viability;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Viability;

/// <summary>Turns the minima of some paths into estimates and risk curves.</summary>
internal sealed class ViabilityRows(ViabilityOptions options, ViabilitySetup setup, ViabilityTally tally)
{
    /// <summary>With fewer paths that differ from all the rest, a mean is too skewed for Student's interval.</summary>
    private const int FewestOdd = 20;

    /// <summary>The rest must be this many times as numerous, or else the paths are simply few.</summary>
    private const int LeastMajority = 10;

    /// <summary>Each variable's minimum, and then its risk if it has a level.</summary>
    public IEnumerable<Estimate> Estimates()
    {
        for (int v = 0; v < options.Variables.Count; v++)
        {
            yield return Counted(MinimumOf(v));
            if (options.HasLevel(v))
                yield return Counted(RiskOf(v));
        }

        Estimate Counted(Estimate estimate) => estimate with { Samples = tally.Paths };
    }

    public void AddCurves(Rows rows, Method method)
    {
        foreach (var (v, variable) in options.Variables.Index().Where(entry => IsDefined(entry.Index)))
        {
            var fallen = FallenByLevel(v);
            Estimate[] risks =
            [
                .. fallen.Values.Select(count => Estimate.Share("", Quantity.Risk, count, tally.Paths)),
            ];
            rows.AddRisks(method, variable.Name, [.. fallen.Keys], risks);
        }
    }

    /// <summary>A whole-number variable gets a row for every whole number, from zero if there is room.</summary>
    private static void FillSteps(SortedDictionary<double, long> fallen)
    {
        double lowest = fallen.Keys.First();
        double highest = fallen.Keys.Last();
        double first = lowest >= 0 && highest <= ViabilityTally.MostWholeLevels ? 0 : lowest - 1;
        if (!(highest - first <= ViabilityTally.MostWholeLevels))
            return;

        long count = 0;
        for (int step = 0; step <= highest - first; step++)
        {
            count = fallen.GetValueOrDefault(first + step, count);
            fallen[first + step] = count;
        }
    }

    private bool IsDefined(int v) => tally.Variables[v].Curve.Count == tally.Paths;

    private SortedDictionary<double, long> FallenByLevel(int v)
    {
        var threat = setup.Variables[v];
        var fallen = tally.Variables[v].Curve.Cumulative();
        if (threat.IsWhole)
            FillSteps(fallen);
        fallen.Remove(double.NegativeInfinity);
        fallen.Remove(double.PositiveInfinity);
        if (!options.HasLevel(v))
            return fallen;

        // Levels that only rounding sets above the given one are the same as it.
        foreach (double level in fallen.Keys.Where(level => level > threat.Level && threat.IsMetBy(level)).ToList())
            fallen.Remove(level);
        fallen[threat.Level] = tally.Variables[v].Fallen;
        return fallen;
    }

    private Estimate MinimumOf(int v)
    {
        var variable = options.Variables[v];
        var minima = tally.Variables[v].Finite;
        if (minima.Moments.Count < tally.Paths)
            return new Estimate(variable.Name, Quantity.Minimum).With(ViabilityAnalysis.NotFinite(variable));

        var mean = Estimate.Of(variable.Name, Quantity.Minimum, minima.Moments.Combine((0, 1)), tally.Paths);
        if (JudgeRarity(variable, tally.Variables[v].Curve) is { } rarity)
            return mean.With(rarity);
        if (Tails.Judge(variable.Name, mean, minima.Digest, tally.Paths) is null)
            return mean;
        return mean.With(
            Verdict.Warning(
                $"The expected minimum of {variable.Name} rests on a few extreme paths (a heavy tail), so it may be "
                    + "far off, and so may its error. Raise paths, or use the risk curve."
            )
        );
    }

    /// <summary>Often nearly all paths share one minimum: zero, or the start.</summary>
    private Verdict? JudgeRarity(Observed variable, LevelCounts minima)
    {
        long odd = tally.Paths - minima.Commonest;
        if (odd == 0 && tally.Paths > 1)
        {
            string same = $"The minimum of {variable.Name} was the same on all {Numbers.Count(tally.Paths)} paths.";
            return new Verdict(Status.Ok, $"{same} Its error cannot allow for an outcome too rare to be among them.");
        }

        if (odd == 0 || odd >= FewestOdd || minima.Commonest < LeastMajority * odd)
            return null;
        return Verdict.Warning(
            $"The minimum of {variable.Name} is the same on all but {Phrases.Count(odd, "path")}, which is too few for "
                + "its error to be trusted. Raise paths."
        );
    }

    private Estimate RiskOf(int v)
    {
        var variable = options.Variables[v];
        if (!IsDefined(v))
            return new Estimate(variable.Name, Quantity.Risk).With(ViabilityAnalysis.NotFinite(variable));

        long fallen = tally.Variables[v].Fallen;
        var risk = Estimate.Share(variable.Name, Quantity.Risk, fallen, tally.Paths);
        if (fallen > 0 && fallen < tally.Paths)
            return risk;

        // The standard error is then zero, and only the interval shows what the paths cannot rule out.
        string paths = Phrases.Count(tally.Paths, "path");
        string fall = $"{variable.Name} fell to {Numbers.Brief(setup.Variables[v].Level)}";
        string note =
            fallen == 0
                ? $"{fall} on none of {paths}, so the risk is below {Numbers.Brief(risk.High, 2)} (95%)."
                : $"{fall} on each of {paths}, so the risk is within {Numbers.Brief(1 - risk.Low, 2)} of 1 (95%).";
        return risk.With(new Verdict(Status.Ok, note));
    }
}
