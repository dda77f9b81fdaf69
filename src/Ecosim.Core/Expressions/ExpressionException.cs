namespace Ecosim.Core.Expressions;

/// <summary>A fault in the text of an expression.</summary>
public sealed class ExpressionException(string message, int position) : Exception(message)
{
    /// <summary>Where the fault is, in characters from 0.</summary>
    public int Position { get; } = position;
}
