using Ecosim.Core.Expressions;
using Ecosim.Core.Simulation;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.FirstPassage;

/// <summary>The keys of <c>[first_passage]</c>. A null time is chosen at each point.</summary>
internal sealed class PassageOptions
{
    public static readonly string[] Keys = ["methods", "until", "max_time", "dt", "bins", "progress", .. Accuracy.Keys];

    public PassageOptions(Section section, Study study)
    {
        Methods = section.Choices("methods", Method.MonteCarlo, Method.Splitting, Method.Pontryagin, Method.Averaging);
        var until = section.Formula("until") ?? throw section.Missing("until", "\"x <= 20\"");
        (Name, Until) = (until.Text.Trim(), study.Scope.Resolve(until, Meaning.Observable));
        Boundary = Boundary.Of(Until, study.Model.StateNames) ?? throw until.Error("this must be a condition on the state, such as \"x <= 20\" or \"x <= 5 or y <= 5\"");
        if (!Graph.Symbols(Until).Overlaps(study.Model.StateNames))
            throw until.Error("the condition mentions no species, so it can never change");
        if (Boundary.Comparisons > Limits.Comparisons)
            throw until.Error($"the condition has too many comparisons: the limit is {Limits.Comparisons}");
        if (section.Formula("progress") is { } progress)
        {
            Progress = study.Scope.Resolve(progress, Meaning.Observable);
            if (Progress.IsCondition || !Graph.Symbols(Progress).Overlaps(study.Model.StateNames))
                throw progress.Error("this must be a function of the state that grows toward the condition, such as \"-x\" for x <= 20");
            if (!Methods.Contains(Method.Splitting))
                study.Warnings.Add(progress.At, "progress has no effect without the method splitting.");
        }
        Accuracy = Accuracy.Read(section, study, 4096, 512, hasOwnPrecision: Methods.Contains(Method.Splitting));
        (MaxTime, Dt) = (section.Time("max_time"), section.Time("dt"));
        Bins = (int)section.Integer("bins", 50, 1, Limits.Bins);
        if (Dt > MaxTime)
            throw section.Error("dt", "is longer than max_time.");
        Steps.Check(section, Dt, MaxTime);
    }

    public Method[] Methods { get; }

    /// <summary>The condition as it was typed, which the tables give as the variable.</summary>
    public string Name { get; }

    public Expr Until { get; }

    public Boundary Boundary { get; }

    /// <summary>What splitting places its levels on, if not the condition itself.</summary>
    public Expr? Progress { get; }

    public Accuracy Accuracy { get; }

    public double? MaxTime { get; }

    public double? Dt { get; }

    public int Bins { get; }
}
