using Ecosim.Core;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.Trajectories;

/// <summary>The keys of <c>[trajectories]</c>.</summary>
internal sealed class TrajectoryOptions
{
    public static readonly string[] Keys = ["methods", "duration", "every", "observe", "paths", "keep", "dt"];

    private const int UsualIntervals = 500;

    public TrajectoryOptions(Section section, Study study)
    {
        Methods = study.Vanish(study.Model.NoiseTerms) ? section.Choices("methods", Method.Deterministic, Method.MonteCarlo) : section.Choices("methods", Method.MonteCarlo, Method.Deterministic);
        double duration = section.Time("duration") ?? throw section.Missing("duration", "50");
        double? every = section.Time("every");
        Variables = Array.ConvertAll(section.Texts("observe", study.Model.Species.Select(species => species.Name)), text => Observed.Read(text, section, study));
        Paths = (int)section.Integer("paths", 1024, 1, Limits.Paths);
        Keep = (int)Math.Min(section.Integer("keep", 5, 0, Limits.Paths), Paths);
        Dt = section.Time("dt");
        if (Dt > duration || every > duration)
            throw section.Error(Dt > duration ? "dt" : "every", "is longer than the duration.");
        if (Dt > every)
            throw section.Error("every", "is a time, and cannot be shorter than dt.");
        Steps.Check(section, Dt, duration);

        double intervals = every is double given ? Math.Floor(duration / given * (1 + 1e-12)) : ChooseIntervals(duration), values = (intervals + 1) * Variables.Length;
        double held = Methods.Contains(Method.MonteCarlo) ? values * (Math.Min(Paths, Digest.Capacity) + Keep + 5) : values;
        if (held > Limits.TrajectoryValues || Variables.Length > Limits.Observed)
        {
            throw section.Error("every", $"gives more than fits in memory: {Numbers.Brief(held, 2)} numbers a point, where the limit is {Numbers.Count(Limits.TrajectoryValues)}. "
                + "Raise it, or observe or keep less.");
        }
        double end = every is double step && intervals * step < duration * (1 - 1e-9) ? Numbers.Round(intervals * step, 14) : duration;
        if (end != duration)
            study.Warnings.Add(section.Where("every"), $"{section.PathOf("every")} does not divide the duration, so the last time is {Numbers.Exact(end)}, not {Numbers.Exact(duration)}.");
        Times = SweepAxis.Evenly(0, end, (int)intervals + 1);
    }

    public Method[] Methods { get; }

    public Observed[] Variables { get; }

    /// <summary>Evenly spaced from 0.</summary>
    public double[] Times { get; }

    public int Paths { get; }

    public int Keep { get; }

    public double? Dt { get; }

    /// <summary>A whole number of the user's steps each, where that can be had.</summary>
    private int ChooseIntervals(double duration)
    {
        int most = Math.Min(UsualIntervals, 20_000 / Variables.Length);
        long steps = Dt is double dt ? Steps.In(duration, dt) : most;
        return Enumerable.Range(1, most).LastOrDefault(count => steps % count == 0 && count >= Math.Min(steps, most / 5), most);
    }
}
