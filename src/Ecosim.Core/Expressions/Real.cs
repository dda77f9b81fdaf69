using System.Runtime.CompilerServices;

namespace Ecosim.Core.Expressions;

/// <summary>
/// A double with the operations that processors round identically. Where the operation is a constant, inlining leaves
/// only its case of each switch.
/// </summary>
internal readonly record struct Real(double Value) : IArithmetic<Real>
{
    private long Bits => BitConverter.DoubleToInt64Bits(Value);

    public static implicit operator Real(double value) => new(value);

    public static Real operator +(Real left, Real right) => left.Value + right.Value;

    public static Real operator -(Real left, Real right) => left.Value - right.Value;

    public static Real operator *(Real left, Real right) => left.Value * right.Value;

    public static Real operator /(Real left, Real right) => left.Value / right.Value;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Real Apply(Op op, Real a) =>
        op switch
        {
            Op.Negate => -a.Value,
            Op.Sqrt => Math.Sqrt(a.Value),
            Op.Abs => Math.Abs(a.Value),
            Op.Floor => Math.Floor(a.Value),
            Op.Not => a.Value == 0 ? 1.0 : 0.0,
            Op.ShiftIntoExponent => BitConverter.Int64BitsToDouble(a.Bits << DoubleBits.FractionBits),
            Op.ShiftOutOfExponent => BitConverter.Int64BitsToDouble(a.Bits >>> DoubleBits.FractionBits),
            _ => throw new ArgumentOutOfRangeException(nameof(op)),
        };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Real Apply(Op op, Real a, Real b) =>
        op switch
        {
            Op.Min => Math.Min(a.Value, b.Value),
            Op.Max => Math.Max(a.Value, b.Value),
            Op.Less => a.Value < b.Value ? 1.0 : 0.0,
            Op.LessOrEqual => a.Value <= b.Value ? 1.0 : 0.0,
            Op.Equal => a.Value == b.Value ? 1.0 : 0.0,
            Op.And => a.Value != 0 && b.Value != 0 ? 1.0 : 0.0,
            Op.Or => a.Value != 0 || b.Value != 0 ? 1.0 : 0.0,
            Op.AddBits => BitConverter.Int64BitsToDouble(a.Bits + b.Bits),
            Op.AndBits => BitConverter.Int64BitsToDouble(a.Bits & b.Bits),
            Op.OrBits => BitConverter.Int64BitsToDouble(a.Bits | b.Bits),
            _ => throw new ArgumentOutOfRangeException(nameof(op)),
        };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Real Apply(Op op, Real a, Real b, Real c)
    {
        if (op == Op.Fma)
            return Math.FusedMultiplyAdd(a.Value, b.Value, c.Value);

        // Op.If is the only other operation on three operands.
        return a.Value != 0 ? b : c;
    }
}
