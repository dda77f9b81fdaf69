using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Regions;

/// <summary>
/// Bounds a region's margins over a box of states. Plain interval arithmetic is loose where terms cancel, as in an
/// expanded polynomial, so it is tightened by the mean value theorem. Safe to share between threads.
/// </summary>
internal sealed class MarginBounds
{
    private readonly int _count;
    private readonly int _inputCount;

    /// <summary>The margins, and then each one's slopes. Every node comes after its operands.</summary>
    private readonly List<Step> _steps = [];
    private readonly int[] _outputs;

    /// <summary>For each margin, whether it has no jump that its slopes would hide.</summary>
    private readonly bool[] _isContinuous;

    public MarginBounds(Expr[] margins, IReadOnlyList<string> inputs, IReadOnlyList<string> coordinates)
    {
        List<string> symbols = [.. inputs, .. coordinates];
        Expr[] slopes = Derivatives.Jacobian(margins, coordinates);
        _count = margins.Length;
        _inputCount = inputs.Count;
        _outputs = Graph.FoldRoots<int>([.. margins, .. slopes], Append);
        _isContinuous = Array.ConvertAll(margins, margin => !Graph.Nodes(margin).Exists(Jumps));
        AreLinear = !_isContinuous.Contains(false) && !Graph.Symbols(slopes).Overlaps(coordinates);

        bool Jumps(Expr node) => (node.IsCondition || node.Op == Op.Floor) && node.Mentions(coordinates);

        int Append(Expr node, int[] operands)
        {
            _steps.Add(new Step(node, operands, node.Op == Op.Symbol ? symbols.IndexOf(node.Name) : 0));
            return _steps.Count - 1;
        }
    }

    /// <summary>Whether every margin is linear, so that none can change sign and back along a step.</summary>
    public bool AreLinear { get; }

    /// <param name="atMiddle">The margins at the box's middle.</param>
    public Bounds[] Over(double[] inputs, Bounds[] box, double[] atMiddle)
    {
        var values = new Bounds[_steps.Count];
        for (int k = 0; k < values.Length; k++)
        {
            var (node, operands, symbol) = _steps[k];
            values[k] = node.Op switch
            {
                Op.Constant => Bounds.Of(node.Value),
                Op.Symbol => symbol < _inputCount ? Bounds.Of(inputs[symbol]) : box[symbol - _inputCount],

                // The two factors of a square cannot differ in sign.
                Op.Multiply when operands[0] == operands[1] => Bounds.Apply(
                    Op.Power,
                    Operand(0),
                    Bounds.Of(2),
                    default
                ),
                _ => Bounds.Apply(node.Op, Operand(0), Operand(1), Operand(2)),
            };

            Bounds Operand(int position) => position < operands.Length ? values[operands[position]] : default;
        }

        return [.. atMiddle.Select(Tightened)];

        Bounds Tightened(double middle, int margin)
        {
            var plain = values[_outputs[margin]];
            if (!_isContinuous[margin])
                return plain;

            double reach = 0;
            for (int axis = 0; axis < box.Length; axis++)
            {
                var slope = values[_outputs[_count + (margin * box.Length) + axis]];
                reach += slope.Size * (box[axis].High - box[axis].Middle);
            }

            return new Bounds(
                double.MaxNumber(plain.Low, middle - reach),
                double.MinNumber(plain.High, middle + reach)
            );
        }
    }

    /// <param name="Symbol">For a symbol, its position among the inputs and the coordinates.</param>
    private readonly record struct Step(Expr Node, int[] Operands, int Symbol);
}
