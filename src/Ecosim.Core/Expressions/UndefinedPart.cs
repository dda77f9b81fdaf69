namespace Ecosim.Core.Expressions;

/// <summary>
/// Finds the innermost part of an expression that is not a finite number, and says what is wrong with it.
/// </summary>
internal static class UndefinedPart
{
    public const string General =
        "Look for a division by zero, an overflow, or a root or logarithm of a negative number.";

    /// <summary>A part with more operations than this is too long to be of help in a message.</summary>
    private const int LargestShown = 30;

    public static string Explain(Expr root, string[] symbols, Wide[] inputs, ZeroLimit limit)
    {
        var nodes = Graph.Nodes(root);
        var values = new Wide[nodes.Count];
        limit.Evaluate(new Evaluator(symbols, nodes), inputs, values);
        var valueOf = nodes.Zip(values).ToDictionary();

        var part = root;
        while (Array.Find(OperandsThatCount(part), operand => !valueOf[operand].IsFinite) is { } inner)
            part = inner;

        // Symbols that begin with @ are the solvers' own, and would mean nothing to a reader.
        bool canBeShown = Graph.Size(part) <= LargestShown && !Graph.Symbols(part).Any(name => name.StartsWith('@'));
        if (valueOf[part].IsFinite || !canBeShown)
            return General;
        if (part.Op != Op.Divide || !valueOf[part[1]].IsZero)
            return $"The cause is {part}. {General}";
        if (!valueOf[part[0]].IsZero)
            return $"The cause is a division by zero in {part}.";
        return $"{part} is 0/0 there, a division by zero that has no limit. "
            + $"Say what it should be, as in if({part[1]} > 0, {part}, 0).";

        Expr[] OperandsThatCount(Expr node) =>
            node.Op == Op.If ? [valueOf[node[0]].IsZero ? node[2] : node[1]] : node.Operands;
    }
}
