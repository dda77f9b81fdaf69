using Ecosim.Core.Expressions;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Input.Toml;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses;

/// <summary>A function of the state, under the name that the user gave for it.</summary>
/// <param name="Range">The ends of its bins, if the user gave them.</param>
internal sealed record Observed(string Name, Expr Value, BinRange? Range = null)
{
    public static Observed Read(TomlText text, Section section, Study study)
    {
        var formula = new Formula(text.Value, section.PathOf("observe"), text.At);
        return new Observed(text.Value, study.Scope.Resolve(formula, Meaning.Observable));
    }
}

/// <summary>The outer ends of a histogram's bins.</summary>
internal readonly record struct BinRange(double Low, double High)
{
    /// <summary>The edges of even bins, with both ends exact.</summary>
    public double[] Edges(int bins)
    {
        var edges = new double[bins + 1];
        edges[0] = Low;
        for (int k = 1; k < bins; k++)
            edges[k] = ((Low * (bins - k)) + (High * k)) / bins;
        edges[bins] = High;
        return edges;
    }
}
