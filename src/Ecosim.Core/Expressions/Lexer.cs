using System.Globalization;

namespace Ecosim.Core.Expressions;

/// <summary>Cuts an expression into tokens, taking the typographic forms of signs as the plain ones.</summary>
internal sealed class Lexer(string text)
{
    /// <summary>The longer come first, so that "&lt;=" is not read as "&lt;".</summary>
    private static readonly string[] PlainSigns =
    [
        "<=",
        ">=",
        "==",
        "!=",
        "+",
        "-",
        "*",
        "/",
        "%",
        "^",
        "(",
        ")",
        ",",
        "<",
        ">",
    ];

    private static readonly (string Typed, string Meant)[] OtherSpellings =
    [
        ("**", "^"),
        ("%%", "%"),
        ("−", "-"),
        ("–", "-"),
        ("×", "*"),
        ("·", "*"),
        ("⋅", "*"),
        ("÷", "/"),
        ("≤", "<="),
        ("≥", ">="),
        ("≠", "!="),
    ];

    private int _position;

    public static bool StartsName(char c) => char.IsLetter(c) || c == '_';

    public static bool ContinuesName(char c)
    {
        bool isSubscript = c is >= '₀' and <= '₉';
        bool isAccent = char.GetUnicodeCategory(c) == UnicodeCategory.NonSpacingMark;
        return StartsName(c) || char.IsAsciiDigit(c) || isSubscript || isAccent;
    }

    public Token Next()
    {
        SkipWhile(char.IsWhiteSpace);
        if (_position == text.Length)
            return new Token(TokenKind.End, "", _position);
        if (StartsName(text[_position]))
            return ReadName();
        if (IsDigitAt(_position) || (text[_position] == '.' && IsDigitAt(_position + 1)))
            return ReadNumber();
        return ReadSign();
    }

    private Token ReadName()
    {
        int start = _position;
        SkipWhile(ContinuesName);
        return new Token(TokenKind.Name, text[start.._position], start);
    }

    private Token ReadNumber()
    {
        int start = _position;
        SkipWhile(char.IsAsciiDigit);
        if (At(_position) == '.')
        {
            _position++;
            SkipWhile(char.IsAsciiDigit);
        }

        SkipExponent();
        return new Token(TokenKind.Number, text[start.._position].Replace('−', '-'), start);
    }

    /// <summary>An "e" belongs to the number only if digits follow it. Otherwise it starts a name.</summary>
    private void SkipExponent()
    {
        if (At(_position) is not ('e' or 'E'))
            return;
        bool isSigned = At(_position + 1) is '+' or '-' or '−';
        int firstDigit = _position + (isSigned ? 2 : 1);
        if (!IsDigitAt(firstDigit))
            return;
        _position = firstDigit;
        SkipWhile(char.IsAsciiDigit);
    }

    private Token ReadSign()
    {
        int start = _position;
        foreach (var (typed, meant) in OtherSpellings)
        {
            if (Accept(typed))
                return new Token(TokenKind.Sign, meant, start);
        }

        foreach (string sign in PlainSigns)
        {
            if (Accept(sign))
                return new Token(TokenKind.Sign, sign, start);
        }

        throw new ExpressionException(SyntaxAdvice.ForCharacter(text[start]), start);
    }

    private bool Accept(string sign)
    {
        if (!text.AsSpan(_position).StartsWith(sign))
            return false;
        _position += sign.Length;
        return true;
    }

    private char At(int position) => position < text.Length ? text[position] : '\0';

    private bool IsDigitAt(int position) => char.IsAsciiDigit(At(position));

    private void SkipWhile(Func<char, bool> matches)
    {
        while (_position < text.Length && matches(text[_position]))
            _position++;
    }
}
