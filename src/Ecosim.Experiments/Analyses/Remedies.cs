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

    public static string Explain(NotApplicableException refusal) => refusal.Message;

    public static string Explain(FlowException failure) => failure.Message;

    /// <summary>Why a variable's law should not be trusted, if so.</summary>
    public static string? DoubtOf(Law law, int variable) => law.DoubtOf(variable);

    /// <summary>Why a passage time should not be trusted, if so.</summary>
    public static string? DoubtOf(PassageTime time) => time.Doubt;

    private static string Advice(Remedy remedy) =>
        remedy switch
        {
            Remedy.ShortenStep => "Try a much smaller dt.",
            Remedy.Simulate => "Use monte-carlo.",
            Remedy.SimulateOrVaryProgress =>
                "Use monte-carlo if the passage is not rare, or give a 'progress' that varies.",
            Remedy.ImproveProgress => "It may be out of reach, or need a better 'progress'.",
            _ => throw new ArgumentOutOfRangeException(nameof(remedy)),
        };
}
