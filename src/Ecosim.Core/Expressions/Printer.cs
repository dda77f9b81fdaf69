using System.Text;

namespace Ecosim.Core.Expressions;

/// <summary>Writes an expression so that it parses back to itself, with only the brackets it needs.</summary>
internal static class Printer
{
    private enum Binding { Loosest, Or, And, Not, Comparison, Sum, Product, Sign, Power, Atom }

    public static string Print(Expr root)
    {
        var text = new StringBuilder();
        var pending = new Stack<Piece>([new Piece(root, Binding.Loosest)]);
        while (pending.TryPop(out var piece))
        {
            if (piece.Node is null)
            {
                text.Append(piece.Text);
                continue;
            }

            var (binding, parts) = Layout(piece.Node);
            Piece[] bracketed = binding < piece.Needs ? ["(", .. parts, ")"] : parts;
            for (int i = bracketed.Length - 1; i >= 0; i--)
                pending.Push(bracketed[i]);
        }

        return text.ToString();
    }

    private static (Binding, Piece[]) Layout(Expr node) => node.Op switch
    {
        Op.Constant => (double.IsNegative(node.Value) ? Binding.Sign : Binding.Atom, [Numbers.Exact(node.Value)]),
        Op.Symbol => (Binding.Atom, [node.Name]),
        Op.Add => LeftToRight(node, " + ", Binding.Sum),
        Op.Subtract => LeftToRight(node, " - ", Binding.Sum),
        Op.Multiply => LeftToRight(node, "*", Binding.Product),
        Op.Divide => LeftToRight(node, "/", Binding.Product),
        Op.And => LeftToRight(node, " and ", Binding.And),
        Op.Or => LeftToRight(node, " or ", Binding.Or),
        Op.Not => (Binding.Not, ["not ", new(node[0], Binding.Not)]),
        Op.Negate => (Binding.Sign, ["-", new(node[0], Binding.Power)]),
        Op.Power => (Binding.Power, [new(node[0], Binding.Atom), "^", new(node[1], Binding.Power)]),
        Op.Less => Comparison(node, " < ", " > "),
        Op.LessOrEqual => Comparison(node, " <= ", " >= "),
        Op.Equal => (Binding.Comparison, [new(node[0], Binding.Sum), " == ", new(node[1], Binding.Sum)]),
        _ => (Binding.Atom, [
            node.Op.ToString().ToLowerInvariant(), "(",
            .. node.Operands.SelectMany(operand => new Piece[] { ", ", new(operand, Binding.Loosest) }).Skip(1), ")"]),
    };

    private static (Binding, Piece[]) LeftToRight(Expr node, string sign, Binding binding) =>
        (binding, [new(node[0], binding), sign, new(node[1], binding + 1)]);

    private static (Binding, Piece[]) Comparison(Expr node, string sign, string mirrored) => node[0].Op == Op.Constant
        ? (Binding.Comparison, [new(node[1], Binding.Sum), mirrored, new(node[0], Binding.Sum)])
        : (Binding.Comparison, [new(node[0], Binding.Sum), sign, new(node[1], Binding.Sum)]);

    private readonly record struct Piece(Expr? Node, Binding Needs, string Text = "")
    {
        public static implicit operator Piece(string text) => new(null, Binding.Loosest, text);
    }
}
