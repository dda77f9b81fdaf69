using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.FirstPassage;

/// <summary>The keys of <c>[first_passage]</c>. A null time is chosen at each point.</summary>
internal sealed class PassageOptions
{
    public static readonly string[] Keys = ["methods", "until", "max_time", "dt", "bins", "progress", .. Accuracy.Keys];

    public PassageOptions(Section section, Study study, Method[] methods)
    {
        Checker = CheckerOf(study.Model);
        bool splits = methods.Contains(Method.Splitting);
        var until = section.Formula("until") ?? throw section.Missing("until", "\"x <= 20\"");
        Name = until.Text.Trim();
        Until = study.Scope.Resolve(until, Meaning.Observable);
        Boundary = BoundaryOf(Until, until, study);
        if (section.Formula("progress") is { } progress)
        {
            Progress = ResolveProgress(progress, study);
            if (!splits)
                study.Warnings.Add(progress.At, "progress has no effect without the method splitting.");
        }

        Accuracy = Accuracy.Read(section, study, usual: 4096, first: 512, hasOwnPrecision: splits);
        MaxTime = section.Time("max_time");
        Dt = section.Time("dt");
        Bins = (int)section.Integer("bins", 50, 1, Limits.Bins);
        if (Dt > MaxTime)
            throw section.Error("dt", "is longer than max_time.");
        Steps.Check(section, Dt, MaxTime);
    }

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

    private static Boundary BoundaryOf(Expr condition, Formula typed, Study study)
    {
        if (Boundary.Of(condition, study.Model.StateNames) is not { } boundary)
            throw typed.Error("this must be a condition on the state, such as \"x <= 20\" or \"x <= 5 or y <= 5\"");
        if (!condition.Mentions(study.Model.StateNames))
            throw typed.Error("the condition mentions no species, so it can never change");
        if (boundary.Comparisons > Limits.Comparisons)
            throw typed.Error($"the condition has too many comparisons: the limit is {Limits.Comparisons}");
        return boundary;
    }

    private static Expr ResolveProgress(Formula typed, Study study)
    {
        var progress = study.Scope.Resolve(typed, Meaning.Observable);
        if (!progress.IsCondition && progress.Mentions(study.Model.StateNames))
            return progress;
        throw typed.Error(
            "this must be a function of the state that grows toward the condition, such as \"-x\" for x <= 20"
        );
    }

    /// <summary>The method to suggest where plain paths fall short.</summary>
    public Method Checker { get; }

    private static Method CheckerOf(Model model)
    {
        if (model.Events.Count == 0)
            return Method.Pontryagin;

        bool hasChain = model.HasEventsAlone && !model.HasTimedEvents && model.Switching.Count == 0;
        return hasChain ? Method.MasterEquation : Method.Splitting;
    }
}
