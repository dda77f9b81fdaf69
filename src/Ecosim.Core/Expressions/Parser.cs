using System.Globalization;

namespace Ecosim.Core.Expressions;

/// <summary>A name as it stands in the text, alone or inside <c>equilibrium( )</c>.</summary>
public sealed record NameUse(string Name, int Position, bool IsEquilibrium);

/// <summary>An expression with every name its text mentions, even those that simplifying removed.</summary>
public sealed record ParsedExpression(Expr Tree, IReadOnlyList<NameUse> Names)
{
    /// <summary>The random draws in the text, inner ones first. The tree has a symbol in the place of each.</summary>
    internal IReadOnlyList<(Draw Draw, int Position)> Draws { get; init; } = [];

    /// <summary>Each call of <c>pick</c>: the name that it goes by, and how many choices it has.</summary>
    internal IReadOnlyList<(NameUse Noise, int Choices)> Picks { get; init; } = [];
}

/// <summary>
/// Reads the model language by recursive descent, with a method for each level of binding. From loosest to tightest
/// they are: or, and, not, comparisons, + −, * / %, sign, ^.
/// </summary>
public sealed class Parser
{
    /// <summary>Bounds the recursion, so that no text can overflow the stack.</summary>
    public const int MaxNesting = 200;

    internal const string EquilibriumWord = "equilibrium";

    internal const string Pi = "pi";
    private const string PickWord = "pick";

    private readonly Lexer _lexer;
    private readonly bool _isPiAName;
    private readonly List<NameUse> _names = [];
    private readonly List<(Draw Draw, int Position)> _draws = [];
    private readonly List<(NameUse Noise, int Choices)> _picks = [];
    private Token _previous;
    private Token _token;
    private int _nesting;

    private Parser(string text, bool isPiAName)
    {
        _isPiAName = isPiAName;
        _lexer = new Lexer(text);
        _token = _lexer.Next();
    }

    /// <exception cref="ExpressionException">The text is not an expression.</exception>
    public static ParsedExpression Parse(string text)
    {
        var parsed = Parse(text, isPiAName: false);
        return parsed.Draws.Count == 0
            ? parsed
            : throw new ExpressionException(SyntaxAdvice.Draws, parsed.Draws[0].Position);
    }

    /// <param name="isPiAName">Whether pi is left as a symbol, since a model may give it a meaning of its own.</param>
    internal static ParsedExpression Parse(string text, bool isPiAName)
    {
        var parser = new Parser(text, isPiAName);
        var tree = parser.Disjunction();
        if (parser._token.Kind != TokenKind.End)
            throw parser.Unexpected("an operator");
        return new ParsedExpression(tree, parser._names) { Draws = parser._draws, Picks = parser._picks };
    }

    /// <summary>Whether a parameter, species, noise or definition may be called this.</summary>
    public static bool IsFreeName(string name)
    {
        bool isWellFormed = name.Length > 0 && Lexer.StartsName(name[0]) && name.All(Lexer.ContinuesName);
        bool isReserved = name == Expr.Time.Name || Token.IsOperatorWord(name);
        return isWellFormed && !isReserved;
    }

    /// <summary>The name of the symbol that stands for <c>equilibrium(species)</c>.</summary>
    public static string EquilibriumOf(string species) => $"{EquilibriumWord}({species})";

    /// <summary>The name of the symbol for the number of a switching noise's regime.</summary>
    internal static string RegimeOf(string noise) => $"@regime {noise}";

    private static Expr Compare(Expr left, string sign, Expr right) =>
        sign switch
        {
            "<" => left.Below(right),
            "<=" => left.AtMost(right),
            ">" => right.Below(left),
            ">=" => right.AtMost(left),
            "==" => Expr.Make(Op.Equal, left, right),
            _ => Expr.Make(Op.Equal, left, right).Not(),
        };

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
            links.Add(Compare(left, sign, right));
            left = right;
        }

        return links.Count == 0 ? left : Expr.All(links);
    }

    private Expr Sum()
    {
        var sum = Product();
        while (true)
        {
            if (Accept("+"))
                sum += Product();
            else if (Accept("-"))
                sum -= Product();
            else
                return sum;
        }
    }

    private Expr Product()
    {
        var product = Signed();
        while (true)
        {
            if (Accept("*"))
                product *= Signed();
            else if (Accept("/"))
                product /= Signed();
            else if (Accept("%"))
                product = Function.Mod.Build([product, Divisor()]);
            else
                return product;
        }
    }

    /// <summary>
    /// It can have no sign, so that a percentage, as in 10% - x, is not silently read as a remainder.
    /// </summary>
    private Expr Divisor()
    {
        if (_token.Text is "+" or "-")
            throw new ExpressionException(SyntaxAdvice.Percentages, _previous.Position);
        return Power();
    }

    private Expr Signed()
    {
        if (Accept("-"))
            return -Nested(Signed);
        if (Accept("+"))
            return Nested(Signed);
        return Power();
    }

    /// <summary>The exponent may have a sign and a power of its own, so powers bind to the right.</summary>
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
            CloseBracket();
            return inner;
        }

        if (_token.Kind == TokenKind.Number)
            return Number();
        if (!_token.IsName)
            throw Unexpected("a number, a name or '('");

        var name = Advance();
        if (Accept("("))
            return name.Text == EquilibriumWord ? Equilibrium() : Call(name);
        if (name.Text == Pi && !_isPiAName)
            return Math.PI;
        _names.Add(new NameUse(name.Text, name.Position, IsEquilibrium: false));
        return Expr.Symbol(name.Text);
    }

    private Expr Number()
    {
        var number = Advance();
        double value = double.Parse(number.Text, CultureInfo.InvariantCulture);
        if (!double.IsFinite(value))
            throw new ExpressionException("this number is too large", number.Position);
        return value;
    }

    /// <summary>What follows <c>equilibrium(</c>.</summary>
    private Expr Equilibrium()
    {
        if (_token.Kind != TokenKind.Name)
            throw new ExpressionException("equilibrium( ) takes the name of a species", _token.Position);
        var species = Advance();
        CloseBracket();
        _names.Add(new NameUse(species.Text, species.Position, IsEquilibrium: true));
        return Expr.Symbol(EquilibriumOf(species.Text));
    }

    /// <summary>What follows a function's name and its opening bracket.</summary>
    private Expr Call(Token name)
    {
        var function = name.Text == PickWord ? PickFunction(name) : Function.Find(name.Text) ?? DrawFunction(name);
        if (function is null)
            throw new ExpressionException(SyntaxAdvice.ForUnknownFunction(name.Text, inside: _token), name.Position);

        List<Expr> arguments = [Nested(Disjunction)];
        while (Accept(","))
            arguments.Add(Nested(Disjunction));
        CloseBracket();

        if (!function.Accepts(arguments.Count))
        {
            string message = SyntaxAdvice.ForArgumentCount(name.Text, function.Arguments, arguments.Count);
            throw new ExpressionException(message, name.Position);
        }

        return function.Build([.. arguments]);
    }

    /// <summary>
    /// A function that notes a draw, and gives a symbol for it. Null if the name is no distribution's.
    /// </summary>
    private Function? DrawFunction(Token name)
    {
        if (Draw.Find(name.Text) is not { } law)
            return null;
        return new Function(name.Text, Draw.ArgumentCount(law), arguments =>
        {
            var draw = new Draw($"@draw {_draws.Count}", law, arguments);
            _draws.Add((draw, name.Position));
            return Expr.Symbol(draw.Symbol);
        });
    }

    private Function PickFunction(Token name)
    {
        return new Function(PickWord, Arguments: 1, Build, TakesMore: true);

        Expr Build(Expr[] arguments)
        {
            if (arguments is not [{ Op: Op.Symbol } noise, _, ..])
                throw new ExpressionException(SyntaxAdvice.Picks, name.Position);
            _picks.Add((new NameUse(noise.Name, name.Position, IsEquilibrium: false), arguments.Length - 1));
            return Function
                .Pick(Expr.Symbol(RegimeOf(noise.Name)), arguments[1..])
                .ShownAs(new Call(PickWord, arguments));
        }
    }

    /// <summary>Every recursive call goes through here, to be counted.</summary>
    private Expr Nested(Func<Expr> parse)
    {
        if (_nesting == MaxNesting)
        {
            string message = $"the expression is nested too deeply: the limit on nesting is {MaxNesting}";
            throw new ExpressionException(message, _token.Position);
        }

        _nesting++;
        var inner = parse();
        _nesting--;
        return inner;
    }

    private void CloseBracket()
    {
        if (!Accept(")"))
            throw Unexpected("')'");
    }

    /// <summary>Passes the present token if it has this text; returns whether it had.</summary>
    private bool Accept(string text)
    {
        if (_token.Text != text)
            return false;
        Advance();
        return true;
    }

    /// <summary>Passes the present token, and returns it.</summary>
    private Token Advance()
    {
        _previous = _token;
        _token = _lexer.Next();
        return _previous;
    }

    private ExpressionException Unexpected(string wanted) =>
        new(SyntaxAdvice.ForToken(_token, _previous, wanted), _token.Position);
}
