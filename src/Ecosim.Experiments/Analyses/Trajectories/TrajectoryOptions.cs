using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.Trajectories;

/// <summary>The keys of <c>[trajectories]</c>.</summary>
internal sealed class TrajectoryOptions
{
    public static readonly string[] Keys =
    [
        "methods",
        "duration",
        "every",
        "observe",
        "paths",
        "keep",
        "dt",
        ExtinctionLevels.Key,
    ];

    // Without 'every' there are this many intervals, or fewer if all variables together would have more than the next.
    private const int UsualIntervals = 500;
    private const int UsualValues = 20_000;

    /// <summary>To fit the user's step, the intervals may be fewer by up to this factor.</summary>
    private const int MostThinning = 5;

    /// <summary>The mean, the sd and three quantiles.</summary>
    private const int SummarySeries = 5;

    /// <summary>A last time within this share of the duration is the duration.</summary>
    private const double SameTime = 1e-9;

    public TrajectoryOptions(Section section, Study study, Method[] methods)
    {
        double duration = section.Time("duration") ?? throw section.Missing("duration", "50");
        double? every = section.Time("every");
        var observe = section.Texts("observe", study.Model.SpeciesNames);
        Variables = Array.ConvertAll(observe, text => Observed.Read(text, section, study));
        Paths = (int)section.Integer("paths", 1024, 1, Limits.Paths);
        Keep = (int)Math.Min(section.Integer("keep", 5, 0, Limits.Paths), Paths);
        Dt = section.Time("dt");
        ExtinctionLevels = new ExtinctionLevels(section, study.Model);
        Steps.CheckOrder(section, Dt, "every", every, duration);
        Steps.Check(section, Dt, duration);

        double intervals = every is null
            ? ChooseIntervals(duration)
            : Math.Floor(duration / every.Value * (1 + Steps.Rounding));
        RequireRoom(section, intervals + 1, isSimulated: methods.Any(Simulations.IsSimulation));
        double end = duration;
        if (intervals * every is double last && last < duration * (1 - SameTime))
        {
            end = Numbers.Round(last, digits: 14);
            study.Warnings.Add(
                section.Where("every"),
                $"{section.PathOf("every")} does not divide the duration, "
                    + $"so the last time is {Numbers.Exact(end)}, not {Numbers.Exact(duration)}."
            );
        }

        Times = SweepAxis.Evenly(0, end, (int)intervals + 1);
    }

    public Observed[] Variables { get; }

    public Expr[] Observables => Array.ConvertAll(Variables, variable => variable.Value);

    /// <summary>Evenly spaced from 0.</summary>
    public double[] Times { get; }

    public int Paths { get; }

    /// <summary>The paths that are written whole.</summary>
    public int Keep { get; }

    public double? Dt { get; }

    public ExtinctionLevels ExtinctionLevels { get; }

    /// <summary>A whole number of the user's steps each, where that can be had.</summary>
    private int ChooseIntervals(double duration)
    {
        int most = Math.Min(UsualIntervals, UsualValues / Variables.Length);
        long steps = Dt is double dt ? Steps.In(duration, dt) : most;
        long fewest = Math.Min(steps, most / MostThinning);
        return Enumerable.Range(1, most).LastOrDefault(count => count >= fewest && steps % count == 0, most);
    }

    private void RequireRoom(Section section, double times, bool isSimulated)
    {
        int perValue = isSimulated ? Math.Min(Paths, Digest.Capacity) + Keep + SummarySeries : 1;
        double held = times * Variables.Length * perValue;
        if (held <= Limits.TrajectoryValues && Variables.Length <= Limits.Observed)
            return;
        throw section.Error(
            "every",
            $"gives more than fits in memory: {Numbers.Brief(held, 2)} numbers a point, where the limit is "
                + $"{Numbers.Count(Limits.TrajectoryValues)}. Raise it, or observe or keep less."
        );
    }
}
