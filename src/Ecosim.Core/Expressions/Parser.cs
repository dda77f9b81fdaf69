using System.Globalization;

namespace Ecosim.Core.Expressions;

/// <summary>A name as it stands in the text, alone or inside <c>equilibrium( )</c>.</summary>
public sealed record NameUse(string Name, int Position, bool IsEquilibrium);

/// <summary>An expression with every name its text mentions, even those that simplifying removed.</summary>
public sealed record ParsedExpression(Expr Tree, IReadOnlyList<NameUse> Names);

/// <summary>Reads the model language. From loosest to tightest: or, and, not, comparisons, + −, * /, sign, ^.</summary>
public sealed class Parser
{
    public const int MaxNesting = 200;

    private static readonly Dictionary<string, Op> Functions = new()
    {
        ["exp"] = Op.Exp,
        ["log"] = Op.Log,
        ["ln"] = Op.Log,
        ["log10"] = Op.Log10,
        ["sqrt"] = Op.Sqrt,
        ["abs"] = Op.Abs,
        ["min"] = Op.Min,
        ["max"] = Op.Max,
        ["sin"] = Op.Sin,
        ["cos"] = Op.Cos,
        ["tanh"] = Op.Tanh,
        ["if"] = Op.If,
    };

    private readonly Lexer _lexer;
    private readonly List<NameUse> _names = [];
    private Token _previous;
    private Token _token;
    private int _nesting;

    private Parser(string text)
    {
        _lexer = new Lexer(text);
        _token = _lexer.Next();
    }

    /// <exception cref="ExpressionException">The text is not an expression.</exception>
    public static ParsedExpression Parse(string text)
    {
        var parser = new Parser(text);
        var tree = parser.Disjunction();
        return parser._token.Kind == TokenKind.End ? new(tree, parser._names) : throw parser.Unexpected("an operator");
    }

    /// <summary>Whether a parameter, species, noise or definition may be called this.</summary>
    public static bool IsFreeName(string name) =>
        name.Length > 0 && Lexer.StartsName(name[0]) && name.All(Lexer.ContinuesName) && name is not ("t" or "pi" or "and" or "or" or "not");

    /// <summary>The name of the symbol that stands for <c>equilibrium(species)</c>.</summary>
    public static string EquilibriumOf(string species) => $"equilibrium({species})";

    private Expr Disjunction()
    {
        var left = Conjunction();
        while (Accept("or"))
            left = Expr.Make(Op.Or, left, Conjunction());
        return left;
    }

    private Expr Conjunction()
    {
        var left = Negation();
        while (Accept("and"))
            left = left.And(Negation());
        return left;
    }

    private Expr Negation() => Accept("not") ? Nested(Negation).Not() : Comparison();

    /// <summary>A chain such as <c>a &lt; x &lt; b</c> means what it does on paper.</summary>
    private Expr Comparison()
    {
        var left = Sum();
        var links = new List<Expr>();
        while (_token.Text is "<" or "<=" or ">" or ">=" or "==" or "!=")
        {
            string sign = Advance().Text;
            var right = Sum();
            links.Add(sign switch
            {
                "<" => left.Below(right),
                "<=" => left.AtMost(right),
                ">" => right.Below(left),
                ">=" => right.AtMost(left),
                "==" => Expr.Make(Op.Equal, left, right),
                _ => Expr.Make(Op.Equal, left, right).Not(),
            });
            left = right;
        }

        return links.Count == 0 ? left : Expr.All(links);
    }

    private Expr Sum()
    {
        var left = Product();
        while (_token.Text is "+" or "-")
            left = Advance().Text == "+" ? left + Product() : left - Product();
        return left;
    }

    private Expr Product()
    {
        var left = Signed();
        while (_token.Text is "*" or "/")
            left = Advance().Text == "*" ? left * Signed() : left / Signed();
        return left;
    }

    private Expr Signed() => Accept("-") ? -Nested(Signed) : Accept("+") ? Nested(Signed) : Power();

    private Expr Power()
    {
        var left = Atom();
        return Accept("^") ? Expr.Make(Op.Power, left, Nested(Signed)) : left;
    }

    private Expr Atom()
    {
        if (Accept("("))
        {
            var inner = Nested(Disjunction);
            Close();
            return inner;
        }

        if (_token.Kind == TokenKind.Number)
        {
            var number = Advance();
            double value = double.Parse(number.Text, CultureInfo.InvariantCulture);
            return double.IsFinite(value) ? value : throw new ExpressionException("this number is too large", number.Position);
        }

        if (_token.Kind != TokenKind.Name || _token.Text is "and" or "or" or "not")
            throw Unexpected("a number, a name or '('");
        var name = Advance();
        if (Accept("("))
            return name.Text == "equilibrium" ? Equilibrium() : Call(name);
        if (name.Text == "pi")
            return Math.PI;
        _names.Add(new(name.Text, name.Position, IsEquilibrium: false));
        return Expr.Symbol(name.Text);
    }

    private Expr Equilibrium()
    {
        if (_token.Kind != TokenKind.Name)
            throw new ExpressionException("equilibrium( ) takes the name of a species", _token.Position);
        var species = Advance();
        Close();
        _names.Add(new(species.Text, species.Position, IsEquilibrium: true));
        return Expr.Symbol(EquilibriumOf(species.Text));
    }

    private Expr Call(Token name)
    {
        if (!Functions.TryGetValue(name.Text, out var op))
        {
            string hint = name.Text.Length > 2 ? Spelling.Suggest(name.Text, [.. Functions.Keys, "equilibrium"]) : "";
            throw new ExpressionException(
                name.Text is "pow" or "power" ? $"'{name.Text}' is not a function: write x^2 for a power."
                : name.Text is "floor" or "ceil" or "ceiling" or "round" or "mod" or "frac" ? $"'{name.Text}' is not a function here. {Lexer.SeasonAdvice}."
                : _token.Text == "t" && hint.Length == 0 ? $"'{name.Text}' is not a function. Write {name.Text} alone for its value now: delays are not supported. To multiply, write {name.Text}*(...)."
                : $"'{name.Text}' is not a function (to multiply, write {name.Text}*(...)).{hint}", name.Position);
        }

        List<Expr> arguments = [Nested(Disjunction)];
        while (Accept(","))
            arguments.Add(Nested(Disjunction));
        Close();
        if (op is Op.Min or Op.Max && arguments.Count >= 2)
            return arguments.Aggregate((left, right) => Expr.Make(op, left, right));
        int wanted = op switch { Op.If => 3, Op.Min or Op.Max => 2, _ => 1 };
        return arguments.Count == wanted
            ? Expr.Make(op, [.. arguments])
            : throw new ExpressionException($"{name.Text} takes {wanted} argument{(wanted == 1 ? "" : "s")}, not {arguments.Count}", name.Position);
    }

    private Expr Nested(Func<Expr> parse)
    {
        if (++_nesting > MaxNesting)
            throw new ExpressionException($"the expression is nested too deeply: the limit on nesting is {MaxNesting}", _token.Position);
        var inner = parse();
        _nesting--;
        return inner;
    }

    private void Close()
    {
        if (!Accept(")"))
            throw Unexpected("')'");
    }

    private bool Accept(string text)
    {
        bool matches = _token.Text == text;
        if (matches)
            Advance();
        return matches;
    }

    private Token Advance()
    {
        (_previous, _token) = (_token, _lexer.Next());
        return _previous;
    }

    private ExpressionException Unexpected(string wanted)
    {
        bool followsValue = _previous.Kind == TokenKind.Number || _previous.Text == ")" || (_previous.Kind == TokenKind.Name && IsValueName(_previous.Text));
        bool startsValue = _token.Kind == TokenKind.Number || _token.Text == "(" || (_token.Kind == TokenKind.Name && IsValueName(_token.Text));
        string message = _token.Kind == TokenKind.End ? $"the expression ends where {wanted} is needed"
            : followsValue && startsValue ? $"an operator is missing: to multiply, write {_previous.Text}*{_token.Text}"
            : _token.Text == "," && _previous.Kind == TokenKind.Number ? "unexpected ',': decimals are written with a point, as in 0.5"
            : $"unexpected '{_token.Text}' where {wanted} is needed";
        return new(message, _token.Position);

        static bool IsValueName(string name) => name is not ("and" or "or" or "not");
    }
}
