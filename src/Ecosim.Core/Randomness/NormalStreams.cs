using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;

namespace Ecosim.Core.Randomness;

/// <summary>
/// A stream of standard normals for each lane: xoshiro256++, then Box–Muller in single precision. Of each 64 bits,
/// 40 set the radius, which reaches 7.5, and 24 the angle.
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

    /// <summary>Replaces the random bits in every other row by a pair of normals, in that row and the next.</summary>
    /// <remarks>In three short passes, which the processor can overlap as it cannot one long chain.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    internal static void Transform<T>(LaneRows rows, int lanes)
        where T : struct, ILanes<T>
    {
        nint end = rows.Rows * LaneRows.Lanes, count = T.Count;
        ref double table = ref rows[0, 0];
        for (nint lane = 0; lane < lanes; lane += 2 * count)
        {
            for (nint at = lane; at < end; at += 2 * LaneRows.Lanes)
            {
                ref double first = ref Unsafe.Add(ref table, at);
                T a = T.Load(ref first), b = T.Load(ref Unsafe.Add(ref first, count));
                T low = T.Narrow(a, b), high = T.Narrow(T.Right64(a, 32), T.Right64(b, 32));

                // u = (k + ½)/2⁴⁰, from 31 bits of the high half and 9 of the low one; then u = 2ⁿ m with √½ ≤ m < √2.
                T u = T.Fma(T.ToFloat(T.Right32(high, 1)), 1f / (1L << 31), T.Fma(T.ToFloat(low & T.Integer(0x1FF)), 1f / (1L << 40), 1f / (1L << 41)));
                T n = T.SignedRight32(T.Subtract32(u, T.Integer(0x3F3504F3)), 23), m = T.Subtract32(u, T.Left32(n, 23));
                T.Store(low, ref first);
                T.Store(high, ref Unsafe.Add(ref first, count));
                T.Store((m - 1f) / (m + 1f), ref Unsafe.Add(ref first, LaneRows.Lanes));
                T.Store(T.ToFloat(n) * -1.38629436f, ref Unsafe.Add(ref first, LaneRows.Lanes + count));
            }
        }
        for (nint lane = LaneRows.Lanes; lane < LaneRows.Lanes + lanes; lane += 2 * count)
        {
            for (nint at = lane; at < end; at += 2 * LaneRows.Lanes)
            {
                // The radius √(−2 ln u), by the series of atanh((m − 1)/(m + 1)).
                ref double second = ref Unsafe.Add(ref table, at);
                T s = T.Load(ref second), s2 = s * s;
                T series = T.Fma(T.Fma(T.Fma(T.Fma(s2, -4f / 9, -4f / 7), s2, -4f / 5), s2, -4f / 3), s2, -4f);
                T.Store(T.Sqrt(T.Fma(s, series, T.Load(ref Unsafe.Add(ref second, count)))), ref second);
            }
        }
        for (nint lane = 0; lane < lanes; lane += 2 * count)
        {
            for (nint at = lane; at < end; at += 2 * LaneRows.Lanes)
            {
                // An angle in (−π/2, π/2) from the other 23 bits; the odd multiples make it symmetric. The high half's last bit mirrors it.
                ref double first = ref Unsafe.Add(ref table, at);
                T radius = T.Load(ref Unsafe.Add(ref first, LaneRows.Lanes)), sign = T.Left32(T.Load(ref Unsafe.Add(ref first, count)), 31);
                T angle = T.ToFloat(T.SignedRight32(T.Load(ref first), 8) | T.Integer(1)) * (MathF.PI / (1 << 24)), a2 = angle * angle;
                T cos = T.Fma(T.Fma(T.Fma(T.Fma(T.Fma(a2, -2.605e-7f, 2.47609e-5f), a2, -1.3888397e-3f), a2, 4.16666418e-2f), a2, -0.5f), a2, 1f);
                T sin = T.Fma(T.Fma(T.Fma(T.Fma(T.Fma(a2, -2.39e-8f, 2.7526e-6f), a2, -1.98409e-4f), a2, 8.3333315e-3f), a2, -0.16666667f), a2, 1f);
                T.StoreWidened((radius ^ sign) * cos, ref first);
                T.StoreWidened(radius * angle * sin, ref Unsafe.Add(ref first, LaneRows.Lanes));
            }
        }
    }

    /// <summary>Puts the next 64 bits of each lane's generator in every other row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    internal static void Generate<T>(LaneRows states, LaneRows rows, int lanes) where T : struct, ILanes<T>
    {
        for (int lane = 0; lane < lanes; lane += T.Count)
        {
            T s0 = T.Load(ref states[0, lane]), s1 = T.Load(ref states[1, lane]), s2 = T.Load(ref states[2, lane]), s3 = T.Load(ref states[3, lane]);
            ref double target = ref rows[0, lane];
            for (int left = rows.Rows; left > 0; left -= 2)
            {
                T.Store(T.Add64(T.Rotate64(T.Add64(s0, s3), 23), s0), ref target);
                target = ref Unsafe.Add(ref target, 2 * LaneRows.Lanes);
                T shifted = T.Left64(s1, 17);
                s2 ^= s0;
                s3 ^= s1;
                s1 ^= s2;
                s0 ^= s3;
                s2 ^= shifted;
                s3 = T.Rotate64(s3, 45);
            }

            T.Store(s0, ref states[0, lane]);
            T.Store(s1, ref states[1, lane]);
            T.Store(s2, ref states[2, lane]);
            T.Store(s3, ref states[3, lane]);
        }
    }

    private static void Fill<T>(LaneRows states, LaneRows normals, int lanes) where T : struct, ILanes<T>
    {
        Generate<T>(states, normals, lanes);
        Transform<T>(normals, lanes);
    }
}
