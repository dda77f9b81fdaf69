using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>
/// Makes rates such as S I/(S + I) and x ln x computable where their species are zero, so that a kernel need not leave
/// every such step to slower code. The part that has no value there is taken as zero. That is done only if it gives the
/// rates their true limits, which is tested at arbitrary values of everything else.
/// </summary>
internal sealed class RemovableZeros(Model model)
{
    private const double Agreement = 1e-9;

    private readonly Expr[] _rates = Cancellations.Remove(
        [.. model.Species.Select(species => species.Rate)],
        model.SpeciesNames
    );
    private readonly string[] _populations = [.. model.SpeciesNames.Where(name => !model.IsSigned(name))];

    /// <summary>The model with its rates so changed, or the model itself if they need not or must not be.</summary>
    public Model Removed()
    {
        var singular = Graph.Nodes(_rates).Where(IsSingular).ToHashSet();
        if (singular.Count == 0)
            return model;

        Expr[] patched = Graph.FoldRoots<Expr>(_rates, Patch);
        var absences = singular.Select(AbsentIn).DistinctBy(absent => string.Join(" ", absent));
        return absences.All(absent => HasLimits(patched, absent)) ? model.WithRates(patched) : model;

        Expr Patch(Expr node, Expr[] operands)
        {
            var same = operands.Length == 0 ? node : Expr.Make(node.Op, operands);
            return singular.Contains(node)
                ? Expr.If(Expr.Sum(AbsentIn(node).Select(Expr.Symbol)).AtMost(0), 0, same)
                : same;
        }
    }

    /// <summary>The populations in a divisor or under a logarithm.</summary>
    private string[] AbsentIn(Expr node) => [.. _populations.Intersect(Graph.Symbols(node.Operands[^1]))];

    private bool IsSingular(Expr node)
    {
        if (node.Op is not (Op.Divide or Op.Log or Op.Log10) || AbsentIn(node) is not { Length: > 0 } absent)
            return false;
        string[] symbols = SymbolsOf([node]);
        return !double.IsFinite(new Evaluator(symbols, [node]).Evaluate(ValuesWithout(symbols, absent))[0]);
    }

    private bool HasLimits(Expr[] patched, string[] absent)
    {
        string[] symbols = SymbolsOf(_rates);
        double[] values = ValuesWithout(symbols, absent);
        var limits = new double[_rates.Length];
        new WideFunction(inputs: [], symbols, _rates, model.IsSigned).Bind([]).Evaluate(values, limits);
        double[] computed = new Evaluator(symbols, patched).Evaluate(values);
        return limits.Zip(computed).All(pair => Math.Abs(pair.First - pair.Second) <= Agreement * Math.Abs(pair.First));
    }

    private static string[] SymbolsOf(Expr[] functions) => [.. Graph.Symbols(functions).Order(StringComparer.Ordinal)];

    private static double[] ValuesWithout(string[] symbols, string[] absent) =>
        [.. symbols.Zip(Arbitrary.Moderate(symbols.Length), (name, value) => absent.Contains(name) ? 0 : value)];
}
