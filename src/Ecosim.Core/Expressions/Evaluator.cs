namespace Ecosim.Core.Expressions;

/// <summary>
/// Evaluates expressions one operation at a time, exactly as they are written. Safe to share between threads.
/// </summary>
public sealed class Evaluator
{
    /// <summary>Longer programs keep their results on the heap.</summary>
    private const int MostSlotsOnStack = 512;

    /// <summary>
    /// One for each node, after those of its operands. Each leaves its result in the slot of its index.
    /// </summary>
    private readonly Instruction[] _instructions;
    private readonly int[] _outputSlots;

    /// <param name="inputs">The symbols, in the order in which their values will be given.</param>
    public Evaluator(IReadOnlyList<string> inputs, IReadOnlyList<Expr> outputs)
    {
        var positions = inputs.Index().ToDictionary(input => input.Item, input => input.Index);
        var instructions = new List<Instruction>();
        _outputSlots = Graph.FoldRoots<int>(outputs, Append);
        _instructions = [.. instructions];

        int Append(Expr node, int[] operandSlots)
        {
            int a = node.Op == Op.Symbol ? positions[node.Name] : operandSlots.ElementAtOrDefault(0);
            int b = operandSlots.ElementAtOrDefault(1);
            int c = operandSlots.ElementAtOrDefault(2);
            instructions.Add(new Instruction(node.Op, a, b, c, node.Value));
            return instructions.Count - 1;
        }
    }

    public double[] Evaluate(ReadOnlySpan<double> inputs)
    {
        int count = _instructions.Length;
        Span<double> slots = count <= MostSlotsOnStack ? stackalloc double[count] : new double[count];
        for (int i = 0; i < _instructions.Length; i++)
        {
            var (op, a, b, c, value) = _instructions[i];
            slots[i] = op switch
            {
                Op.Constant => value,
                Op.Symbol => inputs[a],
                _ => Apply(op, slots[a], slots[b], slots[c]),
            };
        }

        var outputs = new double[_outputSlots.Length];
        for (int i = 0; i < outputs.Length; i++)
            outputs[i] = slots[_outputSlots[i]];
        return outputs;
    }

    /// <summary>The same in numbers that neither underflow nor overflow.</summary>
    internal void Evaluate(ReadOnlySpan<Wide> inputs, Span<Wide> outputs)
    {
        int count = _instructions.Length;
        Span<Wide> slots = count <= MostSlotsOnStack ? stackalloc Wide[count] : new Wide[count];
        for (int i = 0; i < _instructions.Length; i++)
        {
            var (op, a, b, c, value) = _instructions[i];
            slots[i] = op switch
            {
                Op.Constant => value,
                Op.Symbol => inputs[a],
                _ => Wide.Apply(op, slots[a], slots[b], slots[c]),
            };
        }

        for (int i = 0; i < outputs.Length; i++)
            outputs[i] = slots[_outputSlots[i]];
    }

    /// <summary>The value of one operation. It ignores the operands that it does not take.</summary>
    internal static double Apply(Op op, double a, double b, double c) =>
        op switch
        {
            Op.Add => a + b,
            Op.Subtract => a - b,
            Op.Multiply => a * b,
            Op.Divide => a / b,
            Op.Power => PortableMath.Pow(a, b),
            Op.Negate or Op.Sqrt or Op.Abs or Op.Floor or Op.Not => Real.Apply(op, a).Value,
            Op.ShiftIntoExponent or Op.ShiftOutOfExponent => Real.Apply(op, a).Value,
            Op.Min or Op.Max or Op.Less or Op.LessOrEqual or Op.Equal or Op.And or Op.Or => Real.Apply(op, a, b).Value,
            Op.AddBits or Op.AndBits or Op.OrBits => Real.Apply(op, a, b).Value,
            Op.If or Op.Fma => Real.Apply(op, a, b, c).Value,
            _ => Elementary<Real>.Apply(op, a).Value,
        };

    /// <summary>An operation and the slots of its operands. For a symbol, A is its position among the inputs.</summary>
    private readonly record struct Instruction(Op Op, int A, int B, int C, double Value);
}
