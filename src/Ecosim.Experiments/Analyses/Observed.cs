using Ecosim.Core.Expressions;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Input.Toml;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses;

/// <summary>A function of the state, under the name that the user gave for it.</summary>
/// <param name="Range">The ends of its bins, if the user gave them.</param>
internal sealed record Observed(string Name, Expr Value, (double Low, double High)? Range = null)
{
    public static Observed Read(TomlText text, Section section, Study study) =>
        new(text.Value, study.Scope.Resolve(new(text.Value, section.PathOf("observe"), text.At), Meaning.Observable));
}
