using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Experiments.Input;

/// <summary>
/// The names of an experiment. All are first declared, and the definitions are then given their formulas. After that a
/// formula can be resolved: its names are looked up, and its definitions are written out.
/// </summary>
internal sealed class Scope
{
    /// <summary>A longer unknown name is not tried as the product of two known ones.</summary>
    private const int LongestProduct = 16;

    private static readonly Dictionary<string, Expr> NoLocals = [];

    private readonly Dictionary<string, Declaration> _names = [];
    private readonly HashSet<string> _used = [];

    /// <summary>For each switching noise, its value in each regime.</summary>
    private readonly Dictionary<string, Formula[]> _switching = [];
    private readonly List<Formula> _seen = [];
    private Dictionary<string, Expr> _definitions = [];

    /// <summary>The definitions, as they were typed.</summary>
    public IReadOnlyDictionary<string, Formula> Formulas { get; private set; } = new Dictionary<string, Formula>();

    /// <summary>Every formula whose names have been looked up.</summary>
    public IEnumerable<Formula> Seen => _seen.Distinct();

    /// <summary>The alphabetically first <c>equilibrium( )</c> in the expressions, if any.</summary>
    public static string? FindEquilibrium(params IEnumerable<Expr> expressions) =>
        Graph.Symbols(expressions).Where(IsEquilibrium).Min(StringComparer.Ordinal);

    public void Declare(string name, Meaning meaning, Location at)
    {
        RequireFree(name, at);
        _names.Add(name, new Declaration(meaning, at));
    }

    public void DeclareSwitching(string name, Formula[] values, Location at)
    {
        Declare(name, Meaning.SwitchingNoise, at);
        _switching[name] = values;
    }

    /// <summary>A resolved expression in each combination of the regimes that it depends on.</summary>
    public IEnumerable<Expr> InEveryRegime(Expr expression)
    {
        IEnumerable<Expr> cases = [expression];
        foreach (var (name, values) in _switching)
        {
            cases =
            [
                .. cases.SelectMany(one => values.Select((_, k) => one.With(Parser.RegimeOf(name), k))).Distinct(),
            ];
        }

        return cases;
    }

    /// <summary>Refuses what cannot be a name, or is one already.</summary>
    public void RequireFree(string name, Location at)
    {
        if (!Parser.IsFreeName(name))
            throw new InputException(at, WhyNotFree(name));
        if (_names.TryGetValue(name, out var other))
            throw new InputException(at, $"'{name}' is already the name of {Describe(other.Meaning)} ({other.At}).");
    }

    public Meaning? Find(string name) => _names.GetValueOrDefault(name)?.Meaning;

    /// <summary>The names that have any of these meanings, in the order of their declaration.</summary>
    public string[] Named(Meaning meanings) => [.. _names.Keys.Where(name => meanings.HasFlag(_names[name].Meaning))];

    /// <summary>Whether any formula resolved so far mentions the name.</summary>
    public bool IsUsed(string name) => _used.Contains(name);

    /// <summary>Gives the declared definitions their formulas, once every name is declared.</summary>
    public void Define(IReadOnlyDictionary<string, Formula> definitions)
    {
        foreach (var formula in definitions.Values)
        {
            RefuseDraws(formula);
            LookUpNames(formula, NoLocals);
        }

        _definitions = Expand(definitions, formula => formula.Parsed);
        Formulas = definitions;
    }

    /// <summary>A formula with its definitions written out, which may use only what is allowed.</summary>
    public Expr Resolve(Formula formula, Meaning allowed)
    {
        RefuseDraws(formula);
        return ResolvePart(formula, formula.Parsed.Tree, allowed, NoLocals);
    }

    /// <summary>The same for a part of a formula.</summary>
    /// <param name="locals">Further names that it may use, and what they stand for.</param>
    public Expr ResolvePart(Formula formula, Expr part, Meaning allowed, IReadOnlyDictionary<string, Expr> locals)
    {
        LookUpNames(formula, locals);
        var expression = part.Substitute(_definitions);
        if (Find(Parser.Pi) is null && !locals.ContainsKey(Parser.Pi))
            expression = expression.With(Parser.Pi, Math.PI);
        RequireAllowed(formula, SortedSymbols(expression).Except(locals.Keys), allowed);
        expression = WithRegimes(expression).Substitute(locals);
        if (Graph.Size(expression) > Limits.Operations)
        {
            throw formula.Error(
                $"the expression is too large: the limit is {Numbers.Count(Limits.Operations)} operations"
            );
        }

        return expression;
    }

    /// <summary>Resolves formulas that may use one another by name, and writes each out.</summary>
    public Dictionary<string, Expr> ResolveTogether(IReadOnlyDictionary<string, Formula> formulas, Meaning allowed)
    {
        return Expand(formulas, ResolveAlone);

        // One formula may reach another through a definition, so its names are taken from the resolved expression.
        ParsedExpression ResolveAlone(Formula formula)
        {
            var expression = Resolve(formula, allowed);
            var uses = SortedSymbols(expression).Select(name => new NameUse(name, Position: 0, IsEquilibrium: false));
            return new ParsedExpression(expression, [.. uses]);
        }
    }

    /// <summary>No other symbol has brackets in its name.</summary>
    private static bool IsEquilibrium(string symbol) => symbol.EndsWith(')');

    private static IEnumerable<string> SortedSymbols(Expr expression) =>
        Graph.Symbols(expression).Order(StringComparer.Ordinal);

    private static Dictionary<string, Expr> Expand(
        IReadOnlyDictionary<string, Formula> formulas,
        Func<Formula, ParsedExpression> parse
    )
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

    private static void RefuseDraws(Formula formula)
    {
        if (formula.Parsed.Draws.Count > 0)
            throw formula.Error(SyntaxAdvice.Draws, formula.Parsed.Draws[0].Position);
    }

    private static string WhyNotFree(string name) =>
        name switch
        {
            "t" => "'t' is reserved for time: choose another name.",
            "and" or "or" or "not" => $"'{name}' is reserved: choose another name.",
            _ => $"'{name}' cannot be a name: use letters, digits and _, starting with a letter.",
        };

    private static string Describe(Meaning meaning) =>
        meaning switch
        {
            Meaning.Parameter => "a parameter",
            Meaning.Species => "a species",
            Meaning.WhiteNoise => "a white noise",
            Meaning.ColouredNoise => "a coloured noise",
            Meaning.SwitchingNoise => "a switching noise",
            Meaning.Definition => "a definition",
            Meaning.Time => "time",
            Meaning.Tally => "a tally",
            _ => "an equilibrium",
        };

    private static string WhyRefused(Meaning refused, Meaning allowed)
    {
        if (refused == Meaning.WhiteNoise && allowed.HasFlag(Meaning.Species | Meaning.Time))
            return "which has no value at a single moment. It can appear only in a rate of a species";
        if (refused == Meaning.Tally && allowed.HasFlag(Meaning.Species | Meaning.Time))
            return "which can only be observed. Make it a species if the model depends on it";
        if (refused == Meaning.SwitchingNoise && allowed == Meaning.Parameter)
            return "but only parameters can be used here. What switches goes under [definitions], or in a rate";
        return allowed == Meaning.Parameter ? "but only parameters can be used here" : "which cannot be used here";
    }

    private void RequireAllowed(Formula formula, IEnumerable<string> symbols, Meaning allowed)
    {
        foreach (string symbol in symbols.Select(AsTyped))
        {
            var meaning = MeaningOf(symbol);
            if (!allowed.HasFlag(meaning))
                throw formula.ErrorAt(symbol, $"'{symbol}' is {Describe(meaning)}, {WhyRefused(meaning, allowed)}");
        }
    }

    private string AsTyped(string symbol) =>
        _switching.Keys.FirstOrDefault(name => Parser.RegimeOf(name) == symbol) ?? symbol;

    /// <summary>Writes each switching noise as its value in the present regime.</summary>
    private Expr WithRegimes(Expr expression)
    {
        foreach (var (name, values) in _switching.Where(noise => expression.Mentions([noise.Key])))
        {
            Expr[] choices = Array.ConvertAll(values, value => Resolve(value, Meaning.Parameter));
            expression = expression.With(name, Function.Pick(Expr.Symbol(Parser.RegimeOf(name)), choices));
        }

        return expression;
    }

    private void CheckPicks(Formula formula)
    {
        foreach (var (noise, choices) in formula.Parsed.Picks)
        {
            if (!_switching.TryGetValue(noise.Name, out var values))
                throw formula.Error(SyntaxAdvice.Picks, noise.Position);
            if (choices != values.Length)
            {
                throw formula.Error(
                    $"{noise.Name} has {values.Length} states, so pick( ) needs as many values after it, not {choices}",
                    noise.Position
                );
            }
        }
    }

    private Meaning MeaningOf(string symbol)
    {
        if (symbol == Expr.Time.Name)
            return Meaning.Time;
        return IsEquilibrium(symbol) ? Meaning.Equilibrium : _names[symbol].Meaning;
    }

    /// <summary>Refuses the names that are unknown, and notes the others as used.</summary>
    private void LookUpNames(Formula formula, IReadOnlyDictionary<string, Expr> locals)
    {
        foreach (var (name, position, isEquilibrium) in formula.Parsed.Names)
        {
            if (isEquilibrium && Find(name) != Meaning.Species)
            {
                string suggestion = Spelling.Suggest(name, Named(Meaning.Species));
                throw formula.Error($"equilibrium( ) takes a species, and '{name}' is not one.{suggestion}", position);
            }

            if (locals.ContainsKey(name))
                continue;
            if (!IsKnown(name))
                throw formula.Error($"unknown name '{name}'.{SuggestRate(formula) ?? SuggestFor(name)}", position);
            _used.Add(name);
        }

        CheckPicks(formula);
        _seen.Add(formula);
    }

    private bool IsKnown(string name) => name == Expr.Time.Name || name == Parser.Pi || Find(name) is not null;

    /// <summary>Papers write a*dt + b*dW for the rate a + b*w.</summary>
    private string? SuggestRate(Formula formula)
    {
        string[] unknown = [.. formula.Parsed.Names.Select(use => use.Name).Where(name => !IsKnown(name)).Distinct()];
        string[] increments = Array.FindAll(unknown, SyntaxAdvice.IsWienerIncrement);
        if (increments.Length == 0 && !unknown.Contains("dt"))
            return null;

        var noises = increments.ToDictionary(name => name, name => Expr.Symbol($"w{name[2..].TrimEnd('t').Trim('_')}"));
        var rate = formula.Parsed.Tree.Substitute(noises).With("dt", 1);
        var undeclared = noises.Values.Select(noise => noise.Name).Where(name => Find(name) is null);
        var declarations = undeclared.Select(name => $", with {name} = {{ kind = \"white\" }} under [noise]");
        return $" {SyntaxAdvice.Differentials}: write rate = \"{rate}\"{string.Concat(declarations)}.";
    }

    private string SuggestFor(string unknown)
    {
        if (unknown == "e")
            return " Write exp(...) for a power of e.";
        return SuggestProduct(unknown) ?? Spelling.Suggest(unknown, _names.Keys);
    }

    /// <summary>Papers write rx for r times x.</summary>
    private string? SuggestProduct(string unknown)
    {
        if (unknown.Length > LongestProduct)
            return null;
        for (int cut = 1; cut < unknown.Length; cut++)
        {
            if (_names.ContainsKey(unknown[..cut]) && _names.ContainsKey(unknown[cut..]))
                return $" Did you mean '{unknown[..cut]}*{unknown[cut..]}'?";
        }

        return null;
    }

    private sealed record Declaration(Meaning Meaning, Location At);
}
