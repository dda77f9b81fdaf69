using System.Text;

namespace Ecosim.Core.Expressions;

/// <summary>Writes an expression so that it parses back to itself, with only the brackets it needs.</summary>
internal static class Printer
{
    /// <summary>How tightly a form holds together, in the order of the <see cref="Parser"/>'s levels.</summary>
    private enum Binding
    {
        Loosest,
        Or,
        And,
        Not,
        Comparison,
        Sum,
        Product,
        Sign,
        Power,
        Atom,
    }

    public static string Print(Expr root)
    {
        var text = new StringBuilder();

        // A stack stands in for recursion, since a long sum is a deep tree.
        var pending = new Stack<Piece>();
        pending.Push(Operand(root, Binding.Loosest));
        while (pending.TryPop(out var piece))
        {
            if (piece.Node is null)
            {
                text.Append(piece.Text);
                continue;
            }

            var form = FormOf(piece.Node);
            Piece[] pieces = form.Binding < piece.Needs ? ["(", .. form.Pieces, ")"] : form.Pieces;
            for (int i = pieces.Length - 1; i >= 0; i--)
                pending.Push(pieces[i]);
        }

        return text.ToString();
    }

    private static Form FormOf(Expr node) =>
        node.Op switch
        {
            _ when node.Call is { } call => CallOf(call.Name, call.Arguments),
            Op.Constant => new(double.IsNegative(node.Value) ? Binding.Sign : Binding.Atom, Numbers.Exact(node.Value)),
            Op.Symbol => new(Binding.Atom, node.Name),
            Op.Add => LeftToRight(node, " + ", Binding.Sum),
            Op.Subtract => LeftToRight(node, " - ", Binding.Sum),
            Op.Multiply => LeftToRight(node, "*", Binding.Product),
            Op.Divide => LeftToRight(node, "/", Binding.Product),
            Op.And => LeftToRight(node, " and ", Binding.And),
            Op.Or => LeftToRight(node, " or ", Binding.Or),
            Op.Not => new(Binding.Not, "not ", Operand(node[0], Binding.Not)),
            Op.Negate => new(Binding.Sign, "-", Operand(node[0], Binding.Power)),
            Op.Power => new(Binding.Power, Operand(node[0], Binding.Atom), "^", Operand(node[1], Binding.Power)),
            Op.Less => Inequality(node, " < ", mirrored: " > "),
            Op.LessOrEqual => Inequality(node, " <= ", mirrored: " >= "),
            Op.Equal => Comparison(node[0], " == ", node[1]),
            _ => CallOf(node.Op.ToString().ToLowerInvariant(), node.Operands),
        };

    /// <summary>The right operand must bind more tightly than the operator, as in a − (b − c).</summary>
    private static Form LeftToRight(Expr node, string sign, Binding binding) =>
        new(binding, Operand(node[0], binding), sign, Operand(node[1], binding + 1));

    /// <summary>A number goes on the right, as people write it.</summary>
    private static Form Inequality(Expr node, string sign, string mirrored) =>
        node[0].Op == Op.Constant ? Comparison(node[1], mirrored, node[0]) : Comparison(node[0], sign, node[1]);

    private static Form Comparison(Expr left, string sign, Expr right) =>
        new(Binding.Comparison, Operand(left, Binding.Sum), sign, Operand(right, Binding.Sum));

    private static Form CallOf(string name, Expr[] arguments)
    {
        List<Piece> pieces = [name, "("];
        for (int i = 0; i < arguments.Length; i++)
        {
            if (i > 0)
                pieces.Add(", ");
            pieces.Add(Operand(arguments[i], Binding.Loosest));
        }

        return new Form(Binding.Atom, [.. pieces, ")"]);
    }

    private static Piece Operand(Expr node, Binding needs) => new(node, needs, Text: "");

    /// <summary>How one node is written.</summary>
    private readonly record struct Form(Binding Binding, params Piece[] Pieces);

    /// <summary>Plain text, or else a node that takes brackets if it binds less tightly than its place needs.</summary>
    private readonly record struct Piece(Expr? Node, Binding Needs, string Text)
    {
        public static implicit operator Piece(string text) => new(Node: null, Binding.Loosest, text);
    }
}
