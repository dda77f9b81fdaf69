using Ecosim.Core.Expressions;

namespace Ecosim.Experiments.Input;

/// <summary>An expression as it was typed, and where.</summary>
internal sealed class Formula
{
    private const int ShownEachSide = 50;

    /// <param name="owner">The dotted key that it is the value of.</param>
    public Formula(string text, string owner, Location at)
    {
        (Text, Owner, At) = (text, owner, at);
        try
        {
            Parsed = Parser.Parse(text);
        }
        catch (ExpressionException error)
        {
            throw Error(error.Message, error.Position);
        }
    }

    public string Text { get; }

    public string Owner { get; }

    public Location At { get; }

    public ParsedExpression Parsed { get; }

    /// <summary>An error that shows the text, with a mark under the given position.</summary>
    public InputException Error(string cause, int? position = null)
    {
        string message = $"in {Owner}: {cause}{(cause[^1] is '.' or '?' ? "" : ".")}";
        if (position is not int at)
            return new(At, message);
        int start = Math.Max(Text.AsSpan(0, at).LastIndexOf('\n') + 1, at - ShownEachSide);
        int end = Math.Min(Text.IndexOf('\n', at) is var next and >= 0 ? next : Text.Length, at + ShownEachSide);
        var line = At.Line > 0 ? At with { Line = At.Line + Text.AsSpan(0, at).Count('\n') } : At;
        return new(line, $"{message}\n    {Text[start..end]}\n    {new string(' ', at - start)}^");
    }

    /// <summary>An error marked at the first use of a name, if the text has one.</summary>
    public InputException ErrorAt(string symbol, string cause) =>
        Error(cause, Parsed.Names.FirstOrDefault(use => (use.IsEquilibrium ? Parser.EquilibriumOf(use.Name) : use.Name) == symbol)?.Position);
}
