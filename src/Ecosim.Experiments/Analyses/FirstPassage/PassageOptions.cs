using Ecosim.Core.Expressions;
using Ecosim.Core.Simulation;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.FirstPassage;

/// <summary>The keys of <c>[first_passage]</c>. A null time is chosen at each point.</summary>
internal sealed class PassageOptions
{
    public static readonly string[] Keys = ["methods", "until", "paths", "max_time", "dt", "bins", "precision", "max_paths", "check_step"];

    public PassageOptions(Section section, Study study)
    {
        section.RefuseUnbuilt("precision", "max_paths", "check_step");
        Methods = section.Choices("methods", Method.MonteCarlo);
        var until = section.Formula("until") ?? throw section.Missing("until", "\"x <= 20\"");
        (Name, Until) = (until.Text.Trim(), study.Scope.Resolve(until, Meaning.Observable));
        Boundary = Boundary.Of(Until) ?? throw until.Error("this must be a condition on the state, such as \"x <= 20\" or \"x <= 5 or y <= 5\"");
        if (!Graph.Symbols(Until).Overlaps(study.Model.StateNames))
            throw until.Error("the condition mentions no species, so it can never change");
        if (Boundary.Comparisons > Limits.Comparisons)
            throw until.Error($"the condition has too many comparisons: the limit is {Limits.Comparisons}");
        Paths = (int)section.Integer("paths", 4096, 1, Limits.Paths);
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

    public int Paths { get; }

    public double? MaxTime { get; }

    public double? Dt { get; }

    public int Bins { get; }
}
