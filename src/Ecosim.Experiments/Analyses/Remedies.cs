using Ecosim.Core;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Experiments.Analyses;

/// <summary>Words Core's remedies in the terms of an experiment file.</summary>
internal static class Remedies
{
    /// <summary>The cause, followed by what to do about it.</summary>
    public static string Explain(string cause, Remedy remedy) =>
        remedy == Remedy.None ? cause : $"{cause} {Advice(remedy)}";

    public static string Explain(NotApplicableException refusal)
    {
        string cause = refusal.Message;
        if (refusal.SlowVariable is { } slow)
            cause = $"{cause.TrimEnd('.')}, as in until = \"{slow} >= 0.5\".";
        return Explain(cause, refusal.Remedy);
    }

    public static string Explain(FlowException failure) => Explain(failure.Message, failure.Remedy);

    /// <summary>Why a variable's law should not be trusted, if so.</summary>
    public static string? DoubtOf(Law law, int variable) =>
        law.DoubtOf(variable) is { } doubt ? Explain(doubt, law.RemedyOf(variable)) : null;

    /// <summary>Why a passage time should not be trusted, if so.</summary>
    public static string? DoubtOf(PassageTime time) => time.Doubt is { } doubt ? Explain(doubt, time.Remedy) : null;

    private static string Advice(Remedy remedy) =>
        remedy switch
        {
            Remedy.ShortenStep => "Try a much smaller dt.",
            Remedy.Leap => "If the numbers are meant to be so large, use tau-leaping.",
            Remedy.Simulate => "Use monte-carlo.",
            Remedy.SimulateOrVaryProgress =>
                "Use monte-carlo if the passage is not rare, or give a 'progress' that varies.",
            Remedy.ImproveProgress => "It may be out of reach, or need a better 'progress'.",
            Remedy.SplitOrSimulate => "Use splitting or monte-carlo.",
            Remedy.CheckBySimulating => "Check it with monte-carlo.",
            Remedy.CheckBySplittingOrSimulating => "Check it with splitting or monte-carlo.",
            Remedy.FindEquilibriaOrFollowSolution => "Use [equilibria] or [trajectories].",
            Remedy.FollowSolution => "Use [trajectories].",
            Remedy.AskForPassageTime => "Use [first_passage] for the time that takes.",
            Remedy.CorrectBase => "Correct 'slow' or 'base' under [averaging].",
            Remedy.AskForLevelOfSlowVariable => "Use another method for this condition.",
            Remedy.ShortenRun => "Shorten the run.",
            Remedy.SolveWholeEquation => "Use pontryagin.",
            Remedy.WriteAsBand => "Write its sides as separate comparisons, as in a < x < b.",
            Remedy.AskForLevel => "Choose a level above zero at which it counts as lost.",
            _ => throw new ArgumentOutOfRangeException(nameof(remedy)),
        };
}
