using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Ecosim.Core.Randomness;

/// <summary>
/// A 256-bit register. The runtime's vector types share no public interface, so each width is spelt out.
/// </summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly struct Lanes256(Vector256<float> bits) : ILanes<Lanes256>
{
    private readonly Vector256<float> _bits = bits;

    public static int Count => 4;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static implicit operator Lanes256(float value) => new(Vector256.Create(value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 operator +(Lanes256 a, Lanes256 b) => new(a._bits + b._bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 operator -(Lanes256 a, Lanes256 b) => new(a._bits - b._bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 operator *(Lanes256 a, Lanes256 b) => new(a._bits * b._bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 operator /(Lanes256 a, Lanes256 b) => new(a._bits / b._bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 operator ^(Lanes256 a, Lanes256 b) => new(a._bits ^ b._bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Xor(Lanes256 a, Lanes256 b, Lanes256 c) => new(a._bits ^ b._bits ^ c._bits);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 AndXor(Lanes256 a, int mask, Lanes256 c) =>
        new(((a._bits.AsInt32() & Vector256.Create(mask)) ^ c._bits.AsInt32()).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Load(ref double source) => new(Vector256.LoadUnsafe(ref source).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(Lanes256 value, ref double target) => value._bits.AsDouble().StoreUnsafe(ref target);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreWidened(Lanes256 value, ref double target)
    {
        Vector256.WidenLower(value._bits).StoreUnsafe(ref target);
        Vector256.WidenUpper(value._bits).StoreUnsafe(ref target, 4);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (Lanes256 Low, Lanes256 High) Halves(Lanes256 a, Lanes256 b)
    {
        if (Avx2.IsSupported)
        {
            // Shuffling works within each 128 bits, so the middle quarters must then change places.
            const byte EvenFloats = 0b10_00_10_00;
            const byte OddFloats = 0b11_01_11_01;
            const byte SwapMiddle = 0b11_01_10_00;
            var even = Avx2.Permute4x64(Avx.Shuffle(a._bits, b._bits, EvenFloats).AsDouble(), SwapMiddle);
            var odd = Avx2.Permute4x64(Avx.Shuffle(a._bits, b._bits, OddFloats).AsDouble(), SwapMiddle);
            return (new(even.AsSingle()), new(odd.AsSingle()));
        }

        var low = Vector256.Narrow(a._bits.AsUInt64(), b._bits.AsUInt64());
        var high = Vector256.Narrow(a._bits.AsUInt64() >>> 32, b._bits.AsUInt64() >>> 32);
        return (new(low.AsSingle()), new(high.AsSingle()));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Add64(Lanes256 a, Lanes256 b) => new((a._bits.AsUInt64() + b._bits.AsUInt64()).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Left64(Lanes256 a, int bits) => new((a._bits.AsUInt64() << bits).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Rotate64(Lanes256 a, [ConstantExpected] byte bits)
    {
        if (Avx512F.VL.IsSupported)
            return new(Avx512F.VL.RotateLeft(a._bits.AsUInt64(), bits).AsSingle());
        return new(((a._bits.AsUInt64() << bits) | (a._bits.AsUInt64() >>> (64 - bits))).AsSingle());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Integer(int value) => new(Vector256.Create(value).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Add32(Lanes256 a, Lanes256 b) => new((a._bits.AsInt32() + b._bits.AsInt32()).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Subtract32(Lanes256 a, Lanes256 b) =>
        new((a._bits.AsInt32() - b._bits.AsInt32()).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Left32(Lanes256 a, int bits) => new((a._bits.AsInt32() << bits).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Right32(Lanes256 a, int bits) => new((a._bits.AsInt32() >>> bits).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 SignedRight32(Lanes256 a, int bits) => new((a._bits.AsInt32() >> bits).AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 ToFloat(Lanes256 a) => new(Vector256.ConvertToSingle(a._bits.AsInt32()));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Fma(Lanes256 a, Lanes256 b, Lanes256 c) =>
        new(Vector256.FusedMultiplyAdd(a._bits, b._bits, c._bits));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Sqrt(Lanes256 a) => new(Vector256.Sqrt(a._bits));
}
