using System.Reflection.Emit;
using System.Runtime.Intrinsics;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>
/// Emits single vector instructions of one width, each on the values at the top of the stack. A scalar kernel uses
/// 128-bit vectors with both lanes alike. A mask has all the bits of a lane set where a condition holds.
/// </summary>
internal sealed class VectorCode(ILGenerator il, VectorWidth width)
{
    private readonly VectorMethods _methods = VectorMethods.For(width);

    public Type VectorType => _methods.VectorOfDoubles;

    public static bool HasInstruction(Op op) => MethodNameOf(op) is not null;

    /// <summary>Replaces an address by the vector there, or by the double there in every lane.</summary>
    public void Load(bool broadcast)
    {
        // Otherwise the compiler would keep whatever is read twice, and so spill what the register plan meant to keep.
        if (width != VectorWidth.Scalar)
            il.Emit(OpCodes.Volatile);
        if (broadcast || width == VectorWidth.Scalar)
        {
            il.Emit(OpCodes.Ldind_R8);
            Broadcast();
        }
        else
        {
            il.Emit(OpCodes.Ldobj, VectorType);
        }
    }

    /// <summary>Takes an address and a vector.</summary>
    public void Store()
    {
        if (width == VectorWidth.Scalar)
        {
            Call(nameof(Vector128.ToScalar));
            il.Emit(OpCodes.Stind_R8);
        }
        else
        {
            il.Emit(OpCodes.Stobj, VectorType);
        }
    }

    /// <summary>mask &amp; 1.0</summary>
    public void MaskToNumber()
    {
        il.Emit(OpCodes.Ldc_R8, 1.0);
        Broadcast();
        Call("op_BitwiseAnd");
    }

    /// <summary>~(number == 0)</summary>
    public void NumberToMask()
    {
        il.Emit(OpCodes.Ldc_R8, 0.0);
        Broadcast();
        Call(nameof(Vector128.Equals));
        Call("op_OnesComplement");
    }

    /// <summary>Replaces a mask by an integer with a bit for each lane.</summary>
    public void MaskToBits()
    {
        Call(nameof(Vector128.ExtractMostSignificantBits));
        il.Emit(OpCodes.Conv_U8);
    }

    /// <summary>Follows each operand of <paramref name="op"/>, and gives it the type that is needed.</summary>
    public void PrepareOperand(Op op)
    {
        if (IsOnIntegers(op))
            Call(nameof(Vector128.AsInt64));
    }

    public void Apply(Op op)
    {
        string name = MethodNameOf(op)
            ?? throw new ArgumentOutOfRangeException(nameof(op), op, "This operation has no vector instruction.");
        if (op is Op.ShiftIntoExponent or Op.ShiftOutOfExponent)
            il.Emit(OpCodes.Ldc_I4, DoubleBits.FractionBits);
        if (IsOnIntegers(op))
        {
            CallOnIntegers(name);
            CallOnIntegers(nameof(Vector128.AsDouble));
        }
        else
        {
            Call(name);
        }
    }

    private static bool IsOnIntegers(Op op) => op is Op.AddBits or Op.ShiftIntoExponent or Op.ShiftOutOfExponent;

    /// <summary>
    /// Operators where there are any: the methods of the same meaning must be inlined, and a long kernel exhausts the
    /// compiler's budget for that.
    /// </summary>
    private static string? MethodNameOf(Op op) =>
        op switch
        {
            Op.Add or Op.AddBits => "op_Addition",
            Op.Subtract => "op_Subtraction",
            Op.Multiply => "op_Multiply",
            Op.Divide => "op_Division",
            Op.Negate => "op_UnaryNegation",
            Op.Sqrt => nameof(Vector128.Sqrt),
            Op.Abs => nameof(Vector128.Abs),
            Op.Min => nameof(Vector128.Min),
            Op.Max => nameof(Vector128.Max),
            Op.Less => nameof(Vector128.LessThan),
            Op.LessOrEqual => nameof(Vector128.LessThanOrEqual),
            Op.Equal => nameof(Vector128.Equals),
            Op.And or Op.AndBits => "op_BitwiseAnd",
            Op.Or or Op.OrBits => "op_BitwiseOr",
            Op.Not => "op_OnesComplement",
            Op.If => nameof(Vector128.ConditionalSelect),
            Op.Fma => nameof(Vector128.FusedMultiplyAdd),
            Op.Floor => nameof(Vector128.Floor),
            Op.ShiftIntoExponent => "op_LeftShift",
            Op.ShiftOutOfExponent => "op_UnsignedRightShift",
            _ => null,
        };

    private void Broadcast() => il.Emit(OpCodes.Call, _methods.Broadcast);

    private void Call(string name) => il.Emit(OpCodes.Call, _methods.Get(name, typeof(double)));

    private void CallOnIntegers(string name) => il.Emit(OpCodes.Call, _methods.Get(name, typeof(long)));
}
