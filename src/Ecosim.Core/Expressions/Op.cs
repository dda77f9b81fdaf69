namespace Ecosim.Core.Expressions;

/// <summary>What a node of an expression computes. Conditions are 1 or 0. Append only: the numbers enter stored keys.</summary>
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
    Less,
    LessOrEqual,
    Equal,
    And,
    Or,
    Not,
    If,

    // Machine operations, which users cannot type.
    Fma,
    Floor,
    AddBits,
    AndBits,
    OrBits,
    ShiftIntoExponent,
    ShiftOutOfExponent,
}
