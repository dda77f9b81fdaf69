using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Diffusion;

/// <summary>Keeps a decaying species above underflow, and catches one that grows without bound.</summary>
internal static class SpeciesRange
{
    /// <summary>A species that cannot reach zero is kept at least this large.</summary>
    public const double Floor = 1e-250;

    /// <summary>False for NaN too.</summary>
    public static bool IsBounded(double value) => Math.Abs(value) < PathFailedException.Ceiling;

    /// <summary>
    /// Lifts the values in the first lanes to the floor. Returns the first lane that is out of bounds.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int? Enforce(Span<double> row, int lanes)
    {
        if (AreAllOrdinary(row))
            return null;
        for (int lane = 0; lane < lanes; lane++)
        {
            if (!IsBounded(row[lane]))
                return lane;
            if (row[lane] is > 0 and < Floor)
                row[lane] = Floor;
        }

        return null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool AreAllOrdinary(ReadOnlySpan<double> row)
    {
        var floor = new Vector<double>(Floor);
        var ceiling = new Vector<double>(PathFailedException.Ceiling);
        var all = Vector<long>.AllBitsSet;
        foreach (var values in MemoryMarshal.Cast<double, Vector<double>>(row))
            all &= Vector.GreaterThanOrEqual(values, floor) & Vector.LessThan(values, ceiling);
        return all == Vector<long>.AllBitsSet;
    }
}
