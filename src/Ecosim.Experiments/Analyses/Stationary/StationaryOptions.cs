using Ecosim.Core;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>The keys of <c>[stationary]</c>. A null time is chosen at each point.</summary>
internal sealed class StationaryOptions
{
    public static readonly string[] Keys =
        ["methods", "observe", "paths", "burn_in", "duration", "dt", "sample_every", "bins", "range", "joint", "precision", "max_paths", "check_step"];

    public StationaryOptions(Section section, Study study)
    {
        section.RefuseUnbuilt("precision", "max_paths", "check_step");
        Methods = section.Choices("methods", Method.MonteCarlo);
        var observe = section.Texts("observe", study.Model.Species.Select(species => species.Name));
        var joint = section.Texts("joint", []);
        if (joint.Length is not (0 or 2))
            throw section.Error("joint", "must name two variables, as in joint = [\"x\", \"y\"].");
        Paths = (int)section.Integer("paths", 1024, 1, Limits.Paths);
        (BurnIn, Duration, Dt, SampleEvery) = (section.Time("burn_in", mayBeZero: true), section.Time("duration"), section.Time("dt"), section.Time("sample_every"));
        Bins = (int)section.Integer("bins", 50, 1, joint.Length > 0 ? Limits.JointBins : Limits.Bins);

        var named = observe.UnionBy(joint, text => text.Value).ToArray();
        if (named.Length > Limits.Observed || (long)named.Length * Bins > Limits.TotalBins)
            throw section.Error("observe", $"asks for more than fits in memory: the limit is {Limits.Observed} variables and {Numbers.Count(Limits.TotalBins)} bins in all.");
        string[] names = Array.ConvertAll(named, text => text.Value);
        var ranges = section.Table("range", names, isInline: true);
        Variables = Array.ConvertAll(named, text =>
            Observed.Read(text, section, study) with { Range = ReadRange(ranges, text.Value) });
        Joint = joint.Length == 0 ? null : (Array.IndexOf(names, joint[0].Value), Array.IndexOf(names, joint[1].Value));

        if (Dt > Duration || SampleEvery > Duration)
            throw section.Error(Dt > Duration ? "dt" : "sample_every", "is longer than the duration.");
        if (Dt > SampleEvery)
            throw section.Error("sample_every", "is a time, and cannot be shorter than dt.");
        Steps.Check(section, Dt, BurnIn.GetValueOrDefault() + Duration.GetValueOrDefault(SampleEvery.GetValueOrDefault()));
    }

    public Method[] Methods { get; }

    public Observed[] Variables { get; }

    /// <summary>The positions of the pair that is binned jointly.</summary>
    public (int X, int Y)? Joint { get; }

    public int Paths { get; }

    public double? BurnIn { get; }

    public double? Duration { get; }

    public double? Dt { get; }

    public double? SampleEvery { get; }

    public int Bins { get; }

    private (double, double)? ReadRange(Section ranges, string name) => ranges[name] is null ? null
        : ranges.NumberList(name) is [double low, double high] && high - low > 1e-13 * Bins * Math.Abs(low) && high - low is > 1e-100 and < 1e100 ? (low, high)
        : throw ranges.Error(name, "must be two numbers with the lower first, as in [0, 600].");
}
