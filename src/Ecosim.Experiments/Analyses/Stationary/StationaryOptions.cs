using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>How long-run averages are sampled. A null time is chosen at each point.</summary>
internal sealed record SamplingOptions(Accuracy Accuracy, double? BurnIn, double? Duration, double? Dt, double? SampleEvery)
{
    public static readonly string[] Keys = [.. Accuracy.Keys, "burn_in", "duration", "dt", "sample_every"];

    public static SamplingOptions Read(Section section, Study study, int firstPaths)
    {
        var read = new SamplingOptions(
            Accuracy.Read(section, study, 1024, firstPaths), section.Time("burn_in", mayBeZero: true), section.Time("duration"), section.Time("dt"), section.Time("sample_every"));
        if (read.Dt > read.Duration || read.SampleEvery > read.Duration)
            throw section.Error(read.Dt > read.Duration ? "dt" : "sample_every", "is longer than the duration.");
        if (read.Dt > read.SampleEvery)
            throw section.Error("sample_every", "is a time, and cannot be shorter than dt.");
        Steps.Check(section, read.Dt, read.BurnIn.GetValueOrDefault() + read.Duration.GetValueOrDefault(read.SampleEvery.GetValueOrDefault()));
        return read;
    }
}

/// <summary>The keys of <c>[stationary]</c>.</summary>
/// <param name="Joint">The positions of the pair that is binned jointly.</param>
internal sealed record StationaryOptions(Method[] Methods, Observed[] Variables, SamplingOptions Sampling, int Bins, (int X, int Y)? Joint)
{
    public static readonly string[] Keys = ["methods", "observe", "bins", "range", "joint", .. SamplingOptions.Keys];

    public Expr[] Observables => Array.ConvertAll(Variables, variable => variable.Value);

    public static StationaryOptions Read(Section section, Study study)
    {
        var methods = section.Choices("methods", Method.MonteCarlo, Method.FokkerPlanck, Method.Averaging);
        var observe = section.Texts("observe", study.Model.Species.Select(species => species.Name));
        var joint = section.Texts("joint", []);
        if (joint.Length is not (0 or 2))
            throw section.Error("joint", "must name two variables, as in joint = [\"x\", \"y\"].");
        var sampling = SamplingOptions.Read(section, study, Steps.PilotPaths);
        int bins = (int)section.Integer("bins", 50, 1, joint.Length > 0 ? Limits.JointBins : Limits.Bins);

        var named = observe.UnionBy(joint, text => text.Value).ToArray();
        if (named.Length > Limits.Observed || (long)named.Length * bins > Limits.TotalBins)
            throw section.Error("observe", $"asks for more than fits in memory: the limit is {Limits.Observed} variables and {Numbers.Count(Limits.TotalBins)} bins in all.");
        string[] names = Array.ConvertAll(named, text => text.Value);
        var ranges = section.Table("range", names, isInline: true);
        return new(
            methods, Array.ConvertAll(named, text => Observed.Read(text, section, study) with { Range = ReadRange(ranges, text.Value, bins) }), sampling, bins,
            joint.Length == 0 ? null : (Array.IndexOf(names, joint[0].Value), Array.IndexOf(names, joint[1].Value)));
    }

    private static (double, double)? ReadRange(Section ranges, string name, int bins) => ranges[name] is null ? null
        : ranges.NumberList(name) is [double low, double high] && high - low > 1e-13 * bins * Math.Abs(low) && high - low is > 1e-100 and < 1e100 ? (low, high)
        : throw ranges.Error(name, "must be two numbers with the lower first, as in [0, 600].");
}
