using Ecosim.Core.Models;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Input.Parts;

/// <summary>The <c>correlation</c> keys of the noises of one kind.</summary>
internal sealed class CorrelationEntries
{
    public const string Key = "correlation";

    private readonly List<(string First, string Second, Formula Value)> _pairs = [];

    /// <summary>Takes the key of one noise.</summary>
    /// <param name="kindOf">The kind of each of the model's noises.</param>
    public void Read(Section noise, string name, IReadOnlyDictionary<string, NoiseKind> kindOf)
    {
        if (noise[Key] is not (null or TomlTable))
            throw noise.Error(Key, "must name the other noise, as in correlation = { w1 = 0.5 }.");

        var table = noise.Table(Key, [.. kindOf.Keys], isInline: true);
        foreach (var (other, formula) in table.Formulas())
        {
            if (other == name)
                throw table.Error(other, "is the noise itself, with which its correlation is always 1.");
            if (kindOf[other] != kindOf[name])
                throw table.Error(other, "is a noise of another kind. Both must be white, or both coloured.");
            if (_pairs.Exists(pair => pair.First == other && pair.Second == name))
                throw table.Error(other, $"is given under {other} already. Give each pair's correlation once.");
            _pairs.Add((name, other, formula));
        }
    }

    /// <summary>Looks up the formulas, and has every point checked for a matrix that is possible.</summary>
    public Correlation[] Build(PartContext context)
    {
        List<Correlation> built = [];
        foreach (var (first, second, formula) in _pairs)
        {
            var value = context.Scope.Resolve(formula, Meaning.Parameter);
            string what = $"the correlation of {first} and {second} ({formula.Text})";
            context.Checks.Add(new Requirement(value, what, formula.At, Min: -1, Max: 1));
            built.Add(new Correlation(first, second, value));
        }

        string[] names = [.. built.SelectMany(pair => new[] { pair.Second, pair.First }).Distinct()];
        if (names.Length > 2)
        {
            context.Checks.AddCondition(
                new Correlations(names, built).ArePossible,
                $"the correlations among {string.Join(", ", names)} are impossible together",
                "Their matrix must be positive semi-definite: two noises that are both close to a third must be close "
                    + "to each other. A pair that is not given has the correlation 0.",
                _pairs[^1].Value.At
            );
        }

        return [.. built];
    }

    /// <summary>As in ", with the correlation rho to w1"; nothing if the noise gives none.</summary>
    public string Describe(string name) =>
        string.Concat(
            _pairs
                .Where(pair => pair.First == name)
                .Select(pair => $", with the correlation {pair.Value.Parsed.Tree} to {pair.Second}")
        );
}
