namespace Ecosim.Core.Expressions;

internal enum TokenKind
{
    End,
    Number,
    Name,

    /// <summary>An operator, a bracket or a comma.</summary>
    Sign,
}

/// <summary>A word of an expression, and where it starts in the text.</summary>
internal readonly record struct Token(TokenKind Kind, string Text, int Position)
{
    /// <summary>Whether this is a name, other than one of the operators that are spelt like names.</summary>
    public bool IsName => Kind == TokenKind.Name && !IsOperatorWord(Text);

    public bool StartsValue => Kind == TokenKind.Number || IsName || Text == "(";

    public bool EndsValue => Kind == TokenKind.Number || IsName || Text == ")";

    public static bool IsOperatorWord(string text) => text is "and" or "or" or "not";
}
