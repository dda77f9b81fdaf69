using Ecosim.Core.Expressions;

namespace Ecosim.Experiments.Input;

/// <summary>An expression as it was typed, and where.</summary>
internal sealed class Formula
{
    /// <summary>The most characters that an error shows on each side of the fault.</summary>
    private const int ShownEachSide = 50;

    /// <param name="owner">The dotted key that it is the value of.</param>
    /// <exception cref="InputException">The text is not an expression.</exception>
    public Formula(string text, string owner, Location at)
    {
        Text = text;
        Owner = owner;
        At = at;
        try
        {
            Parsed = Parser.Parse(text, isPiAName: true);
        }
        catch (ExpressionException error)
        {
            throw Error(error.Message, error.Position);
        }
    }

    public string Text { get; }

    public string Owner { get; }

    public Location At { get; }

    /// <summary>It has pi as a name, which the scope gives its value unless the model has a pi of its own.</summary>
    public ParsedExpression Parsed { get; }

    /// <summary>An error in this formula. Given a position, it shows the text with a mark under that.</summary>
    public InputException Error(string cause, int? position = null)
    {
        string fullStop = cause[^1] is '.' or '?' ? "" : ".";
        string message = $"in {Owner}: {cause}{fullStop}";
        if (position is not int fault)
            return new InputException(At, message);

        int linesBefore = Text.AsSpan(0, fault).Count('\n');
        return new InputException(At.LinesLater(linesBefore), $"{message}\n{Excerpt(fault)}");
    }

    /// <summary>An error marked at the first use of a name, if the text has one.</summary>
    public InputException ErrorAt(string symbol, string cause)
    {
        var firstUse = Parsed.Names.FirstOrDefault(use => SymbolOf(use) == symbol);
        return Error(cause, firstUse?.Position);
    }

    private static string SymbolOf(NameUse use) => use.IsEquilibrium ? Parser.EquilibriumOf(use.Name) : use.Name;

    /// <summary>The line of the text around a position, and under it a line that points there.</summary>
    private string Excerpt(int position)
    {
        int lineStart = Text.AsSpan(0, position).LastIndexOf('\n') + 1;
        int nextBreak = Text.IndexOf('\n', position);
        int lineEnd = nextBreak >= 0 ? nextBreak : Text.Length;
        int start = Math.Max(lineStart, position - ShownEachSide);
        int end = Math.Min(lineEnd, position + ShownEachSide);
        return $"    {Text[start..end]}\n    {new string(' ', position - start)}^";
    }
}
