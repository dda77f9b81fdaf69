namespace Ecosim.Core.Expressions;

/// <summary>Evaluates expressions one operation at a time, exactly as they are written. Safe to share between threads.</summary>
public sealed class Evaluator
{
    private readonly Instruction[] _instructions;
    private readonly int[] _outputs;

    /// <param name="inputs">The symbols, in the order in which their values will be given.</param>
    public Evaluator(IReadOnlyList<string> inputs, IReadOnlyList<Expr> outputs)
    {
        var positions = inputs.Index().ToDictionary(input => input.Item, input => input.Index);
        var instructions = new List<Instruction>();
        var slots = Graph.Fold<int>(outputs, (node, operands) =>
        {
            int first = node.Op == Op.Symbol ? positions[node.Name] : operands.ElementAtOrDefault(0);
            instructions.Add(new(node.Op, first, operands.ElementAtOrDefault(1), operands.ElementAtOrDefault(2), node.Value));
            return instructions.Count - 1;
        });
        _instructions = [.. instructions];
        _outputs = [.. outputs.Select(output => slots[output])];
    }

    public double[] Evaluate(ReadOnlySpan<double> inputs)
    {
        Span<double> slots = _instructions.Length <= 512 ? stackalloc double[_instructions.Length] : new double[_instructions.Length];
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

        var outputs = new double[_outputs.Length];
        for (int i = 0; i < outputs.Length; i++)
            outputs[i] = slots[_outputs[i]];
        return outputs;
    }

    internal static double Apply(Op op, double a, double b, double c) => op switch
    {
        Op.Add => a + b,
        Op.Subtract => a - b,
        Op.Multiply => a * b,
        Op.Divide => a / b,
        Op.Power => PortableMath.Pow(a, b),
        Op.Exp => PortableMath.Exp(a),
        Op.Log => PortableMath.Log(a),
        Op.Log10 => PortableMath.Log10(a),
        Op.Sin => PortableMath.Sin(a),
        Op.Cos => PortableMath.Cos(a),
        Op.Tanh => PortableMath.Tanh(a),
        Op.If or Op.Fma => Real.Apply(op, a, b, c).Value,
        Op.Negate or Op.Sqrt or Op.Abs or Op.Floor or Op.Not or Op.ShiftIntoExponent or Op.ShiftOutOfExponent => Real.Apply(op, a).Value,
        _ => Real.Apply(op, a, b).Value,
    };

    private readonly record struct Instruction(Op Op, int A, int B, int C, double Value);
}
