using System.Collections.Concurrent;
using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.Intrinsics;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Kernels;

/// <summary>Emits single vector instructions of one width. A scalar kernel uses 128-bit vectors with both lanes alike.</summary>
internal sealed class VectorCode(ILGenerator il, VectorWidth width)
{
    private static readonly ConcurrentDictionary<(Type, string, Type), MethodInfo> Methods = new();

    private readonly (Type Functions, Type Vector) _types = width switch
    {
        VectorWidth.Bits512 => (typeof(Vector512), typeof(Vector512<>)),
        VectorWidth.Bits256 => (typeof(Vector256), typeof(Vector256<>)),
        _ => (typeof(Vector128), typeof(Vector128<>)),
    };

    public Type VectorType => _types.Vector.MakeGenericType(typeof(double));

    public void Load(bool broadcast)
    {
        // Otherwise the compiler would keep in a register whatever is read twice, and so spill what the plan meant to keep.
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

    public void MaskToNumber()
    {
        il.Emit(OpCodes.Ldc_R8, 1.0);
        Broadcast();
        Call("op_BitwiseAnd");
    }

    public void NumberToMask()
    {
        il.Emit(OpCodes.Ldc_R8, 0.0);
        Broadcast();
        Call(nameof(Vector128.Equals));
        Call("op_OnesComplement");
    }

    public void MaskToBits()
    {
        Call(nameof(Vector128.ExtractMostSignificantBits));
        il.Emit(OpCodes.Conv_U8);
    }

    /// <summary>Follows each operand of <paramref name="op"/>.</summary>
    public void PrepareOperand(Op op)
    {
        if (IsOnIntegers(op))
            Call(nameof(Vector128.AsInt64));
    }

    public void Apply(Op op)
    {
        if (op is Op.ShiftIntoExponent or Op.ShiftOutOfExponent)
            il.Emit(OpCodes.Ldc_I4, 52);
        Call(NameOf(op), IsOnIntegers(op) ? typeof(long) : typeof(double));
        if (IsOnIntegers(op))
            Call(nameof(Vector128.AsDouble), typeof(long));
    }

    private static bool IsOnIntegers(Op op) => op is Op.AddBits or Op.ShiftIntoExponent or Op.ShiftOutOfExponent;

    /// <summary>Operators where there are any: the methods of the same meaning must be inlined, and a long kernel exhausts the budget for that.</summary>
    private static string NameOf(Op op) => op switch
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
        _ => throw new ArgumentOutOfRangeException(nameof(op), op, "This operation has no vector instruction."),
    };

    private void Broadcast() => il.Emit(OpCodes.Call, Methods.GetOrAdd(
        (_types.Functions, nameof(Vector128.Create), typeof(double)),
        _ => _types.Functions.GetMethod(nameof(Vector128.Create), 0, [typeof(double)]) ?? throw new MissingMethodException()));

    private void Call(string name, Type? element = null) => il.Emit(OpCodes.Call, Methods.GetOrAdd((_types.Functions, name, element ?? typeof(double)), key =>
    {
        var vector = _types.Vector.MakeGenericType(key.Item3);
        return (name.StartsWith("op_", StringComparison.Ordinal) ? vector : _types.Functions).GetMember(name, BindingFlags.Public | BindingFlags.Static).OfType<MethodInfo>()
            .Select(method => method.IsGenericMethodDefinition ? method.MakeGenericMethod(key.Item3) : method)
            .Single(method => method.GetParameters() is var parameters && parameters[0].ParameterType == vector
                && parameters.All(parameter => parameter.ParameterType == vector || parameter.ParameterType == typeof(int)));
    }));
}
