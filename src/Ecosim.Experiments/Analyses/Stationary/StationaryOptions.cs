using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Experiments.Analyses.Stationary.Conditioned;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>The keys of <c>[stationary]</c>.</summary>
/// <param name="Joint">The positions of the pair of variables that is binned jointly.</param>
internal sealed record StationaryOptions(
    Observed[] Variables,
    SamplingOptions Sampling,
    int Bins,
    (int X, int Y)? Joint
)
{
    public static readonly string[] Keys =
    [
        "methods",
        "observe",
        "bins",
        "range",
        "joint",
        Given.Key,
        .. SamplingOptions.Keys,
    ];

    /// <summary>A bin narrower than this share of its edge would be lost in rounding.</summary>
    private const double NarrowestBin = 1e-13;

    // Keep a density, which is divided by its bin's width, clear of overflow and underflow.
    private const double NarrowestRange = 1e-100;
    private const double WidestRange = 1e100;

    /// <summary>The condition that the paths must always have kept, if there is one.</summary>
    public Given? Given { get; private init; }

    public Expr[] Observables => Array.ConvertAll(Variables, variable => variable.Value);

    public static StationaryOptions Read(Section section, Study study)
    {
        var observe = section.Texts("observe", study.Model.SpeciesNames);
        var joint = section.Texts("joint", []);
        if (joint.Length is not (0 or 2))
            throw section.Error("joint", "must name two variables, as in joint = [\"x\", \"y\"].");
        bool hasJoint = joint.Length > 0;
        var given = Given.Read(section, study);
        var sampling = given is null
            ? SamplingOptions.Read(section, study, firstPaths: StepPilot.Paths)
            : ReadConditioned(section, study);
        int bins = (int)section.Integer("bins", 50, 1, hasJoint ? Limits.JointBins : Limits.Bins);

        var texts = observe.UnionBy(joint, text => text.Value).ToArray();
        if (texts.Length > Limits.Observed || (long)texts.Length * bins > Limits.TotalBins)
        {
            string limit = $"{Limits.Observed} variables and {Numbers.Count(Limits.TotalBins)} bins in all";
            throw section.Error("observe", $"asks for more than fits in memory: the limit is {limit}.");
        }

        string[] names = Array.ConvertAll(texts, text => text.Value);
        var ranges = section.Table("range", names, isInline: true);
        List<Observed> variables = [];
        foreach (var text in texts)
            variables.Add(Observed.Read(text, section, study) with { Range = ReadRange(ranges, text.Value, bins) });

        var withTallies = variables.Where(one => one.Value.Mentions(study.Model.TallyNames)).Select(one => one.Name);
        if (withTallies.Intersect(joint.Select(text => text.Value)).FirstOrDefault() is string rate)
            throw section.Error("joint", $"cannot take {rate}: in the long run, a tally has only a mean.");

        if (given is not null && withTallies.FirstOrDefault() is string tally)
        {
            throw section.Error(
                "observe",
                $"cannot take {tally} together with given: a tally has no law. "
                    + "Observe its event's rate times its amount."
            );
        }

        (int, int)? pair = hasJoint
            ? (Array.IndexOf(names, joint[0].Value), Array.IndexOf(names, joint[1].Value))
            : null;
        return new StationaryOptions([.. variables], sampling, bins, pair) { Given = given };
    }

    /// <summary>
    /// The place of a pair of bins in a joint histogram that has a row and a column outside on each side.
    /// </summary>
    public int JointCell(int xBin, int yBin) => ((xBin + 1) * (Bins + 2)) + yBin + 1;

    private static SamplingOptions ReadConditioned(Section section, Study study)
    {
        var sampling = SamplingOptions.Read(
            section,
            study,
            firstPaths: Census.UsualPaths,
            usualPaths: Census.UsualPaths
        );
        if (sampling.Accuracy.Paths >= Census.FewestPaths)
            return sampling;

        string key = sampling.Accuracy.MaxPaths < Census.FewestPaths ? "max_paths" : "paths";
        throw section.Error(
            key,
            $"must be at least {Census.FewestPaths} with given, since the paths form populations."
        );
    }

    private static BinRange? ReadRange(Section ranges, string name, int bins)
    {
        if (ranges[name] is null)
            return null;
        if (ranges.NumberList(name) is [double low, double high])
        {
            double width = high - low;
            if (width > NarrowestBin * bins * Math.Abs(low) && width is > NarrowestRange and < WidestRange)
                return new BinRange(low, high);
        }

        throw ranges.Error(name, "must be two numbers with the lower first, as in [0, 600].");
    }
}
