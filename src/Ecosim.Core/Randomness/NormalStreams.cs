using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;

namespace Ecosim.Core.Randomness;

/// <summary>
/// A stream of standard normals for each lane: xoshiro256+, then Box–Muller in single precision. Of each 64 bits,
/// 39 set the radius, which reaches 7.4, and 23 the angle.
/// </summary>
internal static class NormalStreams
{
    /// <summary>The rows of a table of generator states.</summary>
    public const int StateRows = 4;

    public static void Seed(LaneRows states, int lane, Xoshiro state) => states.SetLane(lane, [
        BitConverter.UInt64BitsToDouble(state.S0), BitConverter.UInt64BitsToDouble(state.S1),
        BitConverter.UInt64BitsToDouble(state.S2), BitConverter.UInt64BitsToDouble(state.S3)]);

    /// <summary>Fills every row of <paramref name="normals"/>, an even number, in at least the first <paramref name="lanes"/> lanes.</summary>
    public static void Fill(LaneRows states, LaneRows normals, int lanes, VectorWidth width)
    {
        if (width == VectorWidth.Bits512)
            Fill<Lanes512>(states, normals, lanes);
        else if (width == VectorWidth.Bits256)
            Fill<Lanes256>(states, normals, lanes);
        else
            Fill<Lanes128>(states, normals, lanes);
    }

    /// <summary>
    /// Writes two registers for the pairs that two registers of random bits stand for: −log₂ u, and the angle's bits.
    /// u = (k + ½)/2³⁹, where k is the high half but for its last bit, then bits 23 to 30 of the low half.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static void Prepare<T>(T a, T b, ref double target) where T : struct, ILanes<T>
    {
        var (low, high) = T.Halves(a, b);
        T u = T.Fma(T.ToFloat(T.Right32(high, 1)), 1f / (1L << 31), T.ToFloat(T.AndXor(low, 0x7F800000, T.Integer(0x00400000))) * (1f / (1L << 62)));

        // u = m/2ⁿ with √½ ≤ m < √2, and ln m = 2 atanh((m − 1)/(m + 1)).
        T n = T.SignedRight32(T.Subtract32(T.Integer(0x3FB504F2), u), 23), m = T.Add32(u, T.Left32(n, 23));
        T s = (m - 1f) / (m + 1f), s2 = s * s;
        T.Store(T.Fma(s, T.Fma(T.Fma(s2, -0.59575963f, -0.9615889f), s2, -2.8853905f), T.ToFloat(n)), ref target);
        T.Store(low, ref Unsafe.Add(ref target, T.Count));
    }

    /// <summary>Replaces what was prepared in every other row by pairs of normals, in that row and the next.</summary>
    /// <remarks>A pass of its own, because the processor overlaps short chains of instructions as it cannot one long chain.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    internal static void Rotate<T>(LaneRows rows, int lanes) where T : struct, ILanes<T>
    {
        nint end = rows.Rows * LaneRows.Lanes, count = T.Count;
        ref double table = ref rows[0, 0];
        for (nint lane = 0; lane < lanes; lane += 2 * count)
        {
            for (nint at = lane; at < end; at += 2 * LaneRows.Lanes)
            {
                // The angle is πt with |t| < ½; a last bit of 1 makes it symmetric. The sign bit turns it by half a circle.
                ref double first = ref Unsafe.Add(ref table, at);
                T bits = T.Load(ref Unsafe.Add(ref first, count)), radius = T.AndXor(bits, int.MinValue, T.Sqrt(T.Load(ref first)));
                T t = T.AndXor(bits, 0x007FFFFE, T.Integer(0x3F800001)) - 1.5f, t2 = t * t;

                // √(2 ln 2) cos πt and √(2 ln 2) sin(πt)/t, fitted at Chebyshev's points to 1e-7.
                T cos = T.Fma(T.Fma(T.Fma(T.Fma(t2, 0.2586563f, -1.5681605f), t2, 4.778414f), t2, -5.8102746f), t2, 1.17741f);
                T sin = T.Fma(T.Fma(T.Fma(T.Fma(t2, 0.09143285f, -0.70443314f), t2, 3.0024867f), t2, -6.0845137f), t2, 3.6989427f);
                T.StoreWidened(radius * cos, ref first);
                T.StoreWidened(radius * t * sin, ref Unsafe.Add(ref first, LaneRows.Lanes));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Generate<T>(LaneRows states, LaneRows rows, int lanes) where T : struct, ILanes<T>
    {
        for (int lane = 0; lane < lanes; lane += 2 * T.Count)
        {
            ref double state = ref states[0, lane], target = ref rows[0, lane];
            Generators<T> a = new(ref state), b = new(ref Unsafe.Add(ref state, T.Count));
            for (int left = rows.Rows; left > 0; left -= 2)
            {
                Prepare(a.Next(), b.Next(), ref target);
                target = ref Unsafe.Add(ref target, 2 * LaneRows.Lanes);
            }

            a.Save(ref state);
            b.Save(ref Unsafe.Add(ref state, T.Count));
        }
    }

    private static void Fill<T>(LaneRows states, LaneRows normals, int lanes) where T : struct, ILanes<T>
    {
        Generate<T>(states, normals, lanes);
        Rotate<T>(normals, lanes);
    }

    /// <summary>The xoshiro256+ of each lane in a register. Its weak bits, the last three, are the least of the angle's.</summary>
    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private struct Generators<T>(ref double state) where T : struct, ILanes<T>
    {
        private T _s0 = T.Load(ref state);
        private T _s1 = T.Load(ref Unsafe.Add(ref state, LaneRows.Lanes));
        private T _s2 = T.Load(ref Unsafe.Add(ref state, 2 * LaneRows.Lanes));
        private T _s3 = T.Load(ref Unsafe.Add(ref state, 3 * LaneRows.Lanes));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public T Next()
        {
            T result = T.Add64(_s0, _s3), mixed = _s3 ^ _s1, s1 = T.Xor(_s1, _s2, _s0);
            _s2 = T.Xor(_s2, _s0, T.Left64(_s1, 17));
            _s1 = s1;
            _s0 ^= mixed;
            _s3 = T.Rotate64(mixed, 45);
            return result;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Save(ref double state)
        {
            T.Store(_s0, ref state);
            T.Store(_s1, ref Unsafe.Add(ref state, LaneRows.Lanes));
            T.Store(_s2, ref Unsafe.Add(ref state, 2 * LaneRows.Lanes));
            T.Store(_s3, ref Unsafe.Add(ref state, 3 * LaneRows.Lanes));
        }
    }
}
