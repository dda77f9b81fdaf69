using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Ecosim.Core.Kernels;

/// <summary>
/// A kernel with the values of its uniforms. For one thread at a time. A table is given as a reference to its first
/// value, and its size is not checked.
/// </summary>
internal sealed unsafe class BoundKernel(KernelStage[] stages, double[] hoisted, int scratchSize)
{
    /// <summary>A cache line longer than needed, so that the part in use can start on one.</summary>
    private readonly double[] _scratch = new double[scratchSize + (LaneRows.CacheLineBytes / sizeof(double))];

    /// <summary>Found at each run, since the garbage collector may move the array.</summary>
    private ref double AlignedScratch
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            ref double first = ref MemoryMarshal.GetArrayDataReference(_scratch);
            nint bytesToNextLine = -(nint)Unsafe.AsPointer(ref first) & (LaneRows.CacheLineBytes - 1);
            return ref Unsafe.AddByteOffset(ref first, bytesToNextLine);
        }
    }

    /// <summary>
    /// Runs a vector kernel on at least the first <paramref name="lanes"/> lanes. Returns a bit for each of those that
    /// fails the check.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Run(ref double first, ref double second, ref double outputs, int lanes)
    {
        ref double scratch = ref AlignedScratch;
        ulong passed = 0;
        foreach (var stage in stages)
        {
            ref double constants = ref MemoryMarshal.GetArrayDataReference(hoisted);
            passed = stage(ref first, ref second, ref outputs, ref constants, ref scratch, lanes);
        }

        return ~passed & MaskOfFirst(lanes);
    }

    /// <summary>
    /// Runs back and forth between two tables, each time on the next rows of <paramref name="second"/>, until some
    /// lanes fail the check or it has taken the <paramref name="most"/> steps. Returns a bit for each lane that failed.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ulong RunSteps(
        ref double from,
        ref double second,
        int rowsPerStep,
        ref double to,
        int lanes,
        int most,
        out int taken
    )
    {
        ref double scratch = ref AlignedScratch;
        ref double constants = ref MemoryMarshal.GetArrayDataReference(hoisted);
        var lastStage = stages[^1];
        int steps = 0;
        ulong inUse = MaskOfFirst(lanes);
        ulong failed;
        do
        {
            for (int stage = 0; stage < stages.Length - 1; stage++)
                stages[stage](ref from, ref second, ref to, ref constants, ref scratch, lanes);
            failed = ~lastStage(ref from, ref second, ref to, ref constants, ref scratch, lanes) & inUse;

            ref double written = ref to;
            to = ref from;
            from = ref written;
            second = ref Unsafe.Add(ref second, rowsPerStep * LaneRows.Lanes);
            steps++;
        } while (steps < most && failed == 0);

        taken = steps;
        return failed;
    }

    /// <summary>
    /// Runs a scalar kernel; returns whether its check holds. The spans must be as long as its source says.
    /// </summary>
    public bool Run(ReadOnlySpan<double> first, ReadOnlySpan<double> second, Span<double> outputs)
    {
        ulong failed = Run(
            ref MemoryMarshal.GetReference(first),
            ref MemoryMarshal.GetReference(second),
            ref MemoryMarshal.GetReference(outputs),
            lanes: 1
        );
        return failed == 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong MaskOfFirst(int lanes) => ulong.MaxValue >> (LaneRows.Lanes - lanes);
}
