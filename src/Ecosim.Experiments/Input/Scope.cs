using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Experiments.Input;

/// <summary>What a name stands for; or, combined, what an expression may use.</summary>
[Flags]
internal enum Meaning
{
    Parameter = 1,
    Species = 2,
    WhiteNoise = 4,
    ColouredNoise = 8,
    Definition = 16,
    Time = 32,
    Equilibrium = 64,

    /// <summary>All that has a value at each moment of a path.</summary>
    Observable = Parameter | Species | ColouredNoise | Time | Equilibrium,
    Anything = Observable | WhiteNoise,
}

/// <summary>The names of an experiment. Looks up those in a formula and writes out its definitions.</summary>
internal sealed class Scope
{
    private readonly Dictionary<string, (Meaning Meaning, Location At)> _names = [];
    private readonly HashSet<string> _used = [];
    private Dictionary<string, Expr> _definitions = [];

    /// <summary>The definitions, as they were typed.</summary>
    public IReadOnlyDictionary<string, Formula> Formulas { get; private set; } = new Dictionary<string, Formula>();

    public void Declare(string name, Meaning meaning, Location at)
    {
        if (!Parser.IsFreeName(name))
        {
            throw new InputException(at, name is "t" or "pi" or "and" or "or" or "not"
                ? $"'{name}' is reserved{(name == "t" ? " for time" : "")}: choose another name."
                : $"'{name}' cannot be a name: use letters, digits and _, starting with a letter.");
        }

        if (!_names.TryAdd(name, (meaning, at)))
            throw new InputException(at, $"'{name}' is already the name of {Describe(_names[name].Meaning)} ({_names[name].At}).");
    }

    public Meaning? Find(string name) => _names.TryGetValue(name, out var entry) ? entry.Meaning : null;

    public string[] Named(Meaning meanings) => [.. _names.Where(entry => meanings.HasFlag(entry.Value.Meaning)).Select(entry => entry.Key)];

    /// <summary>Whether any formula resolved so far mentions the name.</summary>
    public bool IsUsed(string name) => _used.Contains(name);

    /// <summary>Gives the declared definitions their formulas, once every name is declared.</summary>
    public void Define(IReadOnlyDictionary<string, Formula> definitions)
    {
        foreach (var formula in definitions.Values)
            LookUp(formula);
        (Formulas, _definitions) = (definitions, Expand(definitions, formula => formula.Parsed));
    }

    public Expr Resolve(Formula formula, Meaning allowed)
    {
        LookUp(formula);
        var expression = formula.Parsed.Tree.Substitute(_definitions);
        if (allowed != Meaning.Anything && Graph.Symbols(expression).Order(StringComparer.Ordinal).FirstOrDefault(symbol => !allowed.HasFlag(MeaningOf(symbol))) is string refused)
            throw formula.ErrorAt(refused, $"'{refused}' is {Describe(MeaningOf(refused))}, {Reason(MeaningOf(refused), allowed)}");
        return Graph.Size(expression) <= Limits.Operations
            ? expression
            : throw formula.Error($"the expression is too large: the limit is {Numbers.Count(Limits.Operations)} operations");
    }

    /// <summary>Resolves formulas that may use one another by name, and writes each out.</summary>
    public Dictionary<string, Expr> ResolveTogether(IReadOnlyDictionary<string, Formula> formulas, Meaning allowed) => Expand(formulas, formula =>
    {
        var expression = Resolve(formula, allowed);
        return new(expression, [.. Graph.Symbols(expression).Order(StringComparer.Ordinal).Select(name => new NameUse(name, 0, false))]);
    });

    /// <summary>The first <c>equilibrium( )</c> in the expressions, if any.</summary>
    public static string? FindEquilibrium(params IEnumerable<Expr> expressions) => Graph.Symbols(expressions).Where(IsEquilibrium).Min(StringComparer.Ordinal);

    private static bool IsEquilibrium(string symbol) => symbol.EndsWith(')');

    private static Dictionary<string, Expr> Expand(IReadOnlyDictionary<string, Formula> formulas, Func<Formula, ParsedExpression> parse)
    {
        try
        {
            return Definitions.Expand(formulas.ToDictionary(entry => entry.Key, entry => parse(entry.Value)));
        }
        catch (CircularDefinitionException circular)
        {
            throw formulas[circular.Circle[0]].Error(circular.Message);
        }
    }

    private static string Describe(Meaning meaning) => meaning switch
    {
        Meaning.Parameter => "a parameter",
        Meaning.Species => "a species",
        Meaning.WhiteNoise => "a white noise",
        Meaning.ColouredNoise => "a coloured noise",
        Meaning.Definition => "a definition",
        Meaning.Time => "time",
        _ => "an equilibrium",
    };

    private static string Reason(Meaning refused, Meaning allowed) => (refused, allowed) switch
    {
        (Meaning.WhiteNoise, Meaning.Observable) => "which has no value at a single moment. It can appear only in a rate",
        (_, Meaning.Parameter) => "but only parameters can be used here",
        _ => "which cannot be used here",
    };

    private Meaning MeaningOf(string symbol) => symbol == "t" ? Meaning.Time : IsEquilibrium(symbol) ? Meaning.Equilibrium : _names[symbol].Meaning;

    private void LookUp(Formula formula)
    {
        foreach (var (name, position, isEquilibrium) in formula.Parsed.Names)
        {
            if (isEquilibrium && Find(name) != Meaning.Species)
                throw formula.Error($"equilibrium( ) takes a species, and '{name}' is not one.{Spelling.Suggest(name, Named(Meaning.Species))}", position);
            if (name != "t" && Find(name) is null)
                throw formula.Error($"unknown name '{name}'.{(name == "e" ? " Write exp(...) for a power of e." : SuggestProduct(name)) ?? Spelling.Suggest(name, _names.Keys)}", position);
            _used.Add(name);
        }
    }

    /// <summary>Papers write rx for r times x.</summary>
    private string? SuggestProduct(string name) => name.Length > 16 ? null : Enumerable.Range(1, name.Length - 1)
        .Where(cut => _names.ContainsKey(name[..cut]) && _names.ContainsKey(name[cut..]))
        .Select(cut => $" Did you mean '{name[..cut]}*{name[cut..]}'?").FirstOrDefault();
}
