namespace Ecosim.Core.Expressions;

/// <summary>
/// Exactly rounded operations, either carried out (<see cref="Real"/>) or recorded for a kernel (<see cref="Expr"/>).
/// A formula written once against this gives the same bits both ways.
/// </summary>
internal interface IArithmetic<T>
    where T : IArithmetic<T>
{
    static abstract implicit operator T(double value);

    static abstract T operator +(T left, T right);

    static abstract T operator -(T left, T right);

    static abstract T operator *(T left, T right);

    static abstract T operator /(T left, T right);

    static abstract T Apply(Op op, T a);

    static abstract T Apply(Op op, T a, T b);

    static abstract T Apply(Op op, T a, T b, T c);
}
