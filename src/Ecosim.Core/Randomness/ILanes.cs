using System.Diagnostics.CodeAnalysis;

namespace Ecosim.Core.Randomness;

/// <summary>
/// One vector register, read as each operation needs. The operators +, −, * and / take it as floats, and a method that
/// ends in 32 or 64 takes it as integers of that many bits. Left and Right are shifts.
/// </summary>
internal interface ILanes<T>
    where T : struct, ILanes<T>
{
    /// <summary>The 64-bit lanes in a register.</summary>
    static abstract int Count { get; }

    static abstract implicit operator T(float value);

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T operator /(T a, T b);

    static abstract T operator ^(T a, T b);

    /// <summary>a ^ b ^ c. Like <see cref="AndXor"/>, it is one instruction on some processors.</summary>
    static abstract T Xor(T a, T b, T c);

    /// <summary>(a &amp; mask) ^ c, in each 32 bits.</summary>
    static abstract T AndXor(T a, int mask, T c);

    static abstract T Load(ref double source);

    static abstract void Store(T value, ref double target);

    /// <summary>Stores the floats as twice <see cref="Count"/> doubles.</summary>
    static abstract void StoreWidened(T value, ref double target);

    /// <summary>The halves of the 64-bit lanes of <paramref name="a"/>, then of <paramref name="b"/>.</summary>
    static abstract (T Low, T High) Halves(T a, T b);

    static abstract T Add64(T a, T b);

    static abstract T Left64(T a, int bits);

    static abstract T Rotate64(T a, [ConstantExpected] byte bits);

    /// <summary>The same bits in every 32.</summary>
    static abstract T Integer(int value);

    static abstract T Add32(T a, T b);

    static abstract T Subtract32(T a, T b);

    static abstract T Left32(T a, int bits);

    static abstract T Right32(T a, int bits);

    static abstract T SignedRight32(T a, int bits);

    /// <summary>Converts signed 32-bit integers to floats.</summary>
    static abstract T ToFloat(T a);

    /// <summary>a b + c in floats, rounded once.</summary>
    static abstract T Fma(T a, T b, T c);

    static abstract T Sqrt(T a);
}
