using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Ecosim.Core.Randomness;

/// <summary>
/// A 512-bit register. The runtime's vector types share no public interface, so each width is spelt out.
/// </summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly struct Lanes512(Vector512<float> bits) : ILanes<Lanes512>
{
    private readonly Vector512<float> _bits = bits;

    public static int Count => 8;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static implicit operator Lanes512(float value) => new(Vector512.Create(value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 operator +(Lanes512 a, Lanes512 b) => new(a._bits + b._bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 operator -(Lanes512 a, Lanes512 b) => new(a._bits - b._bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 operator *(Lanes512 a, Lanes512 b) => new(a._bits * b._bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 operator /(Lanes512 a, Lanes512 b) => new(a._bits / b._bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 operator ^(Lanes512 a, Lanes512 b) => new(a._bits ^ b._bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Xor(Lanes512 a, Lanes512 b, Lanes512 c) => new(a._bits ^ b._bits ^ c._bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 AndXor(Lanes512 a, int mask, Lanes512 c) =>
        new(((a._bits.AsInt32() & Vector512.Create(mask)) ^ c._bits.AsInt32()).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Load(ref double source) => new(Vector512.LoadUnsafe(ref source).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(Lanes512 value, ref double target) => value._bits.AsDouble().StoreUnsafe(ref target);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreWidened(Lanes512 value, ref double target)
    {
        Vector512.WidenLower(value._bits).StoreUnsafe(ref target);
        Vector512.WidenUpper(value._bits).StoreUnsafe(ref target, 8);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (Lanes512 Low, Lanes512 High) Halves(Lanes512 a, Lanes512 b)
    {
        if (Avx512F.IsSupported)
        {
            // The even floats of the two registers, and the odd ones.
            return (
                new(
                    Avx512F.PermuteVar16x32x2(
                        a._bits,
                        Vector512.Create(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30),
                        b._bits
                    )
                ),
                new(
                    Avx512F.PermuteVar16x32x2(
                        a._bits,
                        Vector512.Create(1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31),
                        b._bits
                    )
                )
            );
        }

        var low = Vector512.Narrow(a._bits.AsUInt64(), b._bits.AsUInt64());
        var high = Vector512.Narrow(a._bits.AsUInt64() >>> 32, b._bits.AsUInt64() >>> 32);
        return (new(low.AsSingle()), new(high.AsSingle()));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Add64(Lanes512 a, Lanes512 b) => new((a._bits.AsUInt64() + b._bits.AsUInt64()).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Left64(Lanes512 a, int bits) => new((a._bits.AsUInt64() << bits).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Rotate64(Lanes512 a, [ConstantExpected] byte bits)
    {
        if (Avx512F.IsSupported)
            return new(Avx512F.RotateLeft(a._bits.AsUInt64(), bits).AsSingle());
        return new(((a._bits.AsUInt64() << bits) | (a._bits.AsUInt64() >>> (64 - bits))).AsSingle());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Integer(int value) => new(Vector512.Create(value).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Add32(Lanes512 a, Lanes512 b) => new((a._bits.AsInt32() + b._bits.AsInt32()).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Subtract32(Lanes512 a, Lanes512 b) =>
        new((a._bits.AsInt32() - b._bits.AsInt32()).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Left32(Lanes512 a, int bits) => new((a._bits.AsInt32() << bits).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Right32(Lanes512 a, int bits) => new((a._bits.AsInt32() >>> bits).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 SignedRight32(Lanes512 a, int bits) => new((a._bits.AsInt32() >> bits).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 ToFloat(Lanes512 a) => new(Vector512.ConvertToSingle(a._bits.AsInt32()));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Fma(Lanes512 a, Lanes512 b, Lanes512 c) =>
        new(Vector512.FusedMultiplyAdd(a._bits, b._bits, c._bits));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Sqrt(Lanes512 a) => new(Vector512.Sqrt(a._bits));
}
