using System.Runtime.InteropServices;

namespace Ecosim.Core.Kernels;

/// <summary>
/// A table with a row for each quantity and a lane for each path in flight, aligned for the widest vectors. Its memory
/// is not the garbage collector's, and its indices are not checked.
/// </summary>
internal sealed unsafe class LaneRows : IDisposable
{
    /// <summary>Paths in flight: enough to hide the latency of a step, and one bit each in a 64-bit mask.</summary>
    public const int Lanes = 64;

    /// <summary>Also the size of the widest vector.</summary>
    public const int CacheLineBytes = 64;

    private double* _values;

    public LaneRows(int rows)
    {
        Rows = rows;
        nuint bytes = (nuint)Math.Max(rows, 1) * Lanes * sizeof(double);
        _values = (double*)NativeMemory.AlignedAlloc(bytes, alignment: CacheLineBytes);
        All.Clear();
    }

    public int Rows { get; }

    public Span<double> All => new(_values, Rows * Lanes);

    public ref double this[int row, int lane] => ref _values[(row * Lanes) + lane];

    /// <summary>A pass of the widest kernel takes half of the lanes, in use or not.</summary>
    public static int PaidFor(int lanesInUse) => lanesInUse > Lanes / 2 ? Lanes : Lanes / 2;

    public Span<double> Row(int row) => new(_values + (row * Lanes), Lanes);

    public void GetLane(int lane, Span<double> values, int firstRow = 0)
    {
        for (int i = 0; i < values.Length; i++)
            values[i] = this[firstRow + i, lane];
    }

    public void SetLane(int lane, ReadOnlySpan<double> values, int firstRow = 0)
    {
        for (int i = 0; i < values.Length; i++)
            this[firstRow + i, lane] = values[i];
    }

    public void CopyLane(int from, int to)
    {
        for (int row = 0; row < Rows; row++)
            this[row, to] = this[row, from];
    }

    public void Save(BinaryWriter writer) => writer.Write(MemoryMarshal.AsBytes(All));

    public void Load(BinaryReader reader) => reader.ReadExactly(MemoryMarshal.AsBytes(All));

    public void Dispose()
    {
        NativeMemory.AlignedFree(_values);
        _values = null;
    }
}
