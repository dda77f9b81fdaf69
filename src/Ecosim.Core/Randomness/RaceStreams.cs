using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;

namespace Ecosim.Core.Randomness;

/// <summary>
/// For each lane, the two random numbers that an event takes: a unit exponential for its time, and 64 random bits that
/// choose it. The exponential is that of <see cref="NormalStreams"/>, in single precision, and reaches 27.
/// </summary>
internal static class RaceStreams
{
    public const int RowsPerEvent = 2;

    private const float Ln2 = 0.6931472f;

    /// <summary>Fills the rows by pairs, in at least the first <paramref name="lanes"/> lanes.</summary>
    /// <param name="states">Seeded by <see cref="NormalStreams.Seed"/>.</param>
    public static void Fill(LaneRows states, LaneRows rows, int lanes, VectorWidth width)
    {
        if (width == VectorWidth.Bits512)
            Fill<Lanes512>(states, rows, lanes);
        else if (width == VectorWidth.Bits256)
            Fill<Lanes256>(states, rows, lanes);
        else
            Fill<Lanes128>(states, rows, lanes);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Fill<T>(LaneRows states, LaneRows rows, int lanes)
        where T : struct, ILanes<T>
    {
        for (int lane = 0; lane < lanes; lane += 2 * T.Count)
        {
            ref double state = ref states[0, lane];
            ref double target = ref rows[0, lane];
            var a = new LaneGenerators<T>(ref state);
            var b = new LaneGenerators<T>(ref Unsafe.Add(ref state, T.Count));
            for (int rowsLeft = rows.Rows; rowsLeft > 0; rowsLeft -= RowsPerEvent)
            {
                var (low, high) = T.Halves(a.Next(), b.Next());
                T.StoreWidened(NormalStreams.NegativeLog2(low, high) * Ln2, ref target);
                T.Store(a.Next(), ref Unsafe.Add(ref target, LaneRows.Lanes));
                T.Store(b.Next(), ref Unsafe.Add(ref target, LaneRows.Lanes + T.Count));
                target = ref Unsafe.Add(ref target, RowsPerEvent * LaneRows.Lanes);
            }

            a.Save(ref state);
            b.Save(ref Unsafe.Add(ref state, T.Count));
        }
    }
}
