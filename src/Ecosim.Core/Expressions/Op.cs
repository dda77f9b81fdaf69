namespace Ecosim.Core.Expressions;

/// <summary>
/// What a node of an expression computes. Conditions are 1 or 0. Append only: the numbers enter stored keys.
/// </summary>
internal enum Op : byte
{
    Constant,
    Symbol,
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Power,
    Exp,
    Log,
    Log10,
    Sqrt,
    Abs,
    Min,
    Max,
    Sin,
    Cos,
    Tanh,

    // The conditions, which Expr.IsCondition knows by this range.
    Less,
    LessOrEqual,
    Equal,
    And,
    Or,
    Not,

    /// <summary>The second operand if the first is not zero; otherwise the third.</summary>
    If,

    // Machine operations, which users cannot type.

    /// <summary>The fused multiply-add a b + c, rounded once.</summary>
    Fma,

    /// <summary>Users can type this one.</summary>
    Floor,

    // These take the bits of doubles as 64-bit integers. The shifts are by the length of the fraction.
    AddBits,
    AndBits,
    OrBits,
    ShiftIntoExponent,
    ShiftOutOfExponent,

    // More functions.
    Expm1,
    Log1p,
    Atan,
}
