using Ecosim.Core;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Optimum;

/// <summary>Trials at evenly spaced values of the parameter, which find roughly where the optimum is.</summary>
internal sealed class Scan
{
    /// <summary>Each zoom narrows the range at least threefold.</summary>
    private const int MostZooms = 6;

    /// <summary>A mean below this is taken as no yield at all.</summary>
    private const double NegligibleMean = 1e-6;

    /// <summary>Means that agree to this share are the same.</summary>
    private const double SameMean = 1e-10;

    /// <summary>A scan is doubted if more than one in this many of its trials has no value.</summary>
    private const int TrialsPerGap = 5;

    private readonly Objective _objective;
    private readonly int _best;

    private Scan(Objective objective, Trial[] trials)
    {
        _objective = objective;
        Trials = trials;
        _best = Enumerable.Range(0, trials.Length).MaxBy(k => trials[k].Mean);
    }

    public Trial[] Trials { get; }

    public Trial Best => Trials[_best];

    /// <summary>The trial before the best, or the best itself at the edge of the range.</summary>
    public Trial Left => Trials[Math.Max(_best - 1, 0)];

    public Trial Right => Trials[Math.Min(_best + 1, Trials.Length - 1)];

    public double Spacing => Trials[1].At - Trials[0].At;

    public double Width => Trials[^1].At - Trials[0].At;

    /// <summary>
    /// Scans the whole range, and again more closely if the population survives at only a few values.
    /// </summary>
    /// <exception cref="NotApplicableException">There is no optimum.</exception>
    public static async Task<Scan> Run(Objective objective, int count, Func<double[], Task<Trial[]>> evaluate)
    {
        var trials = await evaluate(SweepAxis.Evenly(objective.Varied.From, objective.Varied.To, count));
        for (int zooms = 0; zooms < MostZooms && RangeToZoomOn(trials) is var (from, to); zooms++)
        {
            var closer = await evaluate(SweepAxis.Evenly(from, to, count));

            // What is left after one species has died out may still give the most.
            double bestInside = closer.Max(trial => trial.Mean);
            var outside = trials.Where(trial => trial.At < closer[0].At || trial.At > closer[^1].At);
            if (outside.Any(trial => trial.Mean > bestInside + NegligibleMean))
                break;
            trials = closer;
        }

        var scan = new Scan(objective, trials);
        if (!Array.TrueForAll(trials, trial => trial.HasFailed))
            scan.RequireOptimum();
        return scan;
    }

    /// <summary>The doubt if much of the scan has no value, though nothing died out there.</summary>
    public Verdict? JudgeGaps()
    {
        var gaps = Array.FindAll(Trials, trial => !trial.HasMean && !trial.DiesOut);
        if (TrialsPerGap * gaps.Length <= Trials.Length)
            return null;
        return Verdict.Warning(
            $"No mean of {_objective.Variable.Name} was found at {gaps.Length} of the {Trials.Length} values tried, "
                + $"so a better {_objective.Varied.Name} may be missed. At {Numbers.Brief(gaps[0].At)}: {gaps[0].Note}"
        );
    }

    /// <summary>The range round the living trials, if there are just one or two and no other gives far more.</summary>
    private static (double From, double To)? RangeToZoomOn(Trial[] trials)
    {
        int first = Array.FindIndex(trials, trial => trial.IsAlive);
        int last = Array.FindLastIndex(trials, trial => trial.IsAlive);
        if (first < 0 || last - first > 1)
            return null;

        double twiceBestAlive = trials[first..(last + 1)].Max(trial => trial.Mean + Math.Abs(trial.Mean));
        if (trials.Max(trial => trial.Mean) > twiceBestAlive + NegligibleMean)
            return null;
        return (trials[Math.Max(first - 1, 0)].At, trials[Math.Min(last + 1, trials.Length - 1)].At);
    }

    private void RequireOptimum()
    {
        string name = _objective.Variable.Name;
        string range = _objective.Varied.Mention;
        bool alwaysDiesOut = !Trials.Any(trial => trial.IsAlive) && Trials.Any(trial => trial.DiesOut);
        bool survivorsYield = Best.Mean > NegligibleMean && _objective.Varied.Model.Species.Count > 1;
        if (alwaysDiesOut && !survivorsYield)
            throw NoOptimum($"the population dies out (goes extinct) at every {range}");
        if (double.IsNegativeInfinity(Best.Mean))
            throw new NotApplicableException($"{name} has no long-run mean at any {range}. {Trials[0].Note}");
        if (Trials.All(trial => Math.Abs(trial.Mean - Best.Mean) <= SameMean * Math.Abs(Best.Mean)))
            throw NoOptimum($"the long-run mean of {name} is the same at every {range}");

        static NotApplicableException NoOptimum(string cause) => new($"There is no optimum: {cause}.");
    }
}
