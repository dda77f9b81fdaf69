using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;

namespace Ecosim.Core.Randomness;

/// <summary>
/// A stream of standard normals for each lane: xoshiro256+, then Box and Muller's (1958) transform in single precision,
/// which makes the pair √(−2 ln u) (cos θ, sin θ). Of each 64 random bits, 39 set u, so that the radius reaches 7.4,
/// and 23 set the angle θ.
/// </summary>
/// <remarks>
/// A register holds twice as many floats as doubles, so each loop takes two registers' worth of lanes at once. The work
/// is done in two passes, because the processor overlaps short chains of instructions as it cannot one long chain.
/// </remarks>
internal static class NormalStreams
{
    /// <summary>The rows of a table of generator states.</summary>
    public const int StateRows = 4;

    // The bits of a float.
    private const int FractionBits = 23;
    private const int SignBit = int.MinValue;
    private const int BitsOfOne = 0x3F800000;
    private const int BitsBelowRootTwo = 0x3FB504F2;

    // The low half of the random bits. Its sign bit turns the angle by half a circle.
    private const int AngleBits = 0x007FFFFE;
    private const int FineRadiusBits = 0x7F800000;

    /// <summary>Half of the least of the <see cref="FineRadiusBits"/>, which keeps u above zero.</summary>
    private const int HalfFineRadiusBit = 0x00400000;

    public static void Seed(LaneRows states, int lane, Xoshiro state)
    {
        ReadOnlySpan<ulong> words = [state.S0, state.S1, state.S2, state.S3];
        for (int row = 0; row < StateRows; row++)
            states[row, lane] = BitConverter.UInt64BitsToDouble(words[row]);
    }

    /// <summary>
    /// Fills every row of <paramref name="normals"/>, an even number, in at least the first <paramref name="lanes"/>
    /// lanes.
    /// </summary>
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
    /// From two registers of random bits, writes two registers of floats: −log₂ u, and the angle's bits.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static void Prepare<T>(T a, T b, ref double target)
        where T : struct, ILanes<T>
    {
        var (low, high) = T.Halves(a, b);
        T.Store(NegativeLog2(low, high), ref target);
        T.Store(low, ref Unsafe.Add(ref target, T.Count));
    }

    /// <summary>−log₂ u for a uniform u, from the two halves of 64 random bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static T NegativeLog2<T>(T low, T high)
        where T : struct, ILanes<T>
    {
        // u = (k + ½)/2³⁹, where k is the high half but for its last bit, then eight bits of the low half.
        T coarse = T.ToFloat(T.Right32(high, 1));
        T fine = T.ToFloat(T.AndXor(low, FineRadiusBits, T.Integer(HalfFineRadiusBit)));
        T u = T.Fma(coarse, 1f / (1L << 31), fine * (1f / (1L << 62)));

        // u = m/2ⁿ with √½ ≤ m < √2.
        T n = T.SignedRight32(T.Subtract32(T.Integer(BitsBelowRootTwo), u), FractionBits);
        T m = T.Add32(u, T.Left32(n, FractionBits));

        // −log₂ u = n − 2 atanh(s)/ln 2, where s = (m − 1)/(m + 1). The series is that last term over s.
        T s = (m - 1f) / (m + 1f);
        T s2 = s * s;
        T series = T.Fma(T.Fma(s2, -0.59575963f, -0.9615889f), s2, -2.8853905f);
        return T.Fma(s, series, T.ToFloat(n));
    }

    /// <summary>
    /// The second pass: replaces what was prepared in every other row by pairs of normals, in that row and the next.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    internal static void Rotate<T>(LaneRows rows, int lanes)
        where T : struct, ILanes<T>
    {
        nint end = rows.Rows * LaneRows.Lanes;
        nint count = T.Count;
        ref double table = ref rows[0, 0];
        for (nint lane = 0; lane < lanes; lane += 2 * count)
        {
            for (nint at = lane; at < end; at += 2 * LaneRows.Lanes)
            {
                // The radius is ± √(−log₂ u), and lacks a factor of √(2 ln 2).
                ref double first = ref Unsafe.Add(ref table, at);
                T bits = T.Load(ref Unsafe.Add(ref first, count));
                T radius = T.AndXor(bits, SignBit, T.Sqrt(T.Load(ref first)));

                // The angle is πt with |t| < ½, from a float between 1 and 2. A last bit of 1 makes it symmetric.
                T t = T.AndXor(bits, AngleBits, T.Integer(BitsOfOne | 1)) - 1.5f;
                T t2 = t * t;

                // √(2 ln 2) cos πt and √(2 ln 2) sin(πt)/t by Horner's rule, fitted at Chebyshev's points to 1e-7.
                T cos = T.Fma(t2, 0.2586563f, -1.5681605f);
                cos = T.Fma(cos, t2, 4.778414f);
                cos = T.Fma(cos, t2, -5.8102746f);
                cos = T.Fma(cos, t2, 1.17741f);
                T sinOverT = T.Fma(t2, 0.09143285f, -0.70443314f);
                sinOverT = T.Fma(sinOverT, t2, 3.0024867f);
                sinOverT = T.Fma(sinOverT, t2, -6.0845137f);
                sinOverT = T.Fma(sinOverT, t2, 3.6989427f);

                T.StoreWidened(radius * cos, ref first);
                T.StoreWidened(radius * t * sinOverT, ref Unsafe.Add(ref first, LaneRows.Lanes));
            }
        }
    }

    /// <summary>
    /// The first pass: draws the bits for each pair of rows, and prepares them in the first of the two.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Generate<T>(LaneRows states, LaneRows rows, int lanes)
        where T : struct, ILanes<T>
    {
        for (int lane = 0; lane < lanes; lane += 2 * T.Count)
        {
            ref double state = ref states[0, lane];
            ref double target = ref rows[0, lane];
            var a = new LaneGenerators<T>(ref state);
            var b = new LaneGenerators<T>(ref Unsafe.Add(ref state, T.Count));
            for (int rowsLeft = rows.Rows; rowsLeft > 0; rowsLeft -= 2)
            {
                Prepare(a.Next(), b.Next(), ref target);
                target = ref Unsafe.Add(ref target, 2 * LaneRows.Lanes);
            }

            a.Save(ref state);
            b.Save(ref Unsafe.Add(ref state, T.Count));
        }
    }

    private static void Fill<T>(LaneRows states, LaneRows normals, int lanes)
        where T : struct, ILanes<T>
    {
        Generate<T>(states, normals, lanes);
        Rotate<T>(normals, lanes);
    }
}
