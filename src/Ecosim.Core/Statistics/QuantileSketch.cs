using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Ecosim.Core.Statistics;

/// <summary>
/// Counts values by the leading bits of their distance from an origin, in cells under 0.8% of that distance wide.
/// It needs no range, drops nothing, and merges exactly.
/// </summary>
public sealed class QuantileSketch(double origin)
{
    private const int CellBits = 7;
    private const int Cells = 1 << CellBits;

    /// <summary>A page for each sign and exponent; the last of each sign holds infinity and NaN.</summary>
    private const int Pages = 4096;
    private const int NotFinite = (Pages / 2) - 1;

    /// <summary>Where each page lies in the counts, in pages; 0 if it is unused.</summary>
    private readonly short[] _places = new short[Pages];
    private readonly List<short> _used = [];
    private long[] _counts = new long[8 * Cells];

    /// <summary>The values added, finite or not.</summary>
    public long Count { get; private set; }

    public double Min { get; private set; } = double.PositiveInfinity;

    public double Max { get; private set; } = double.NegativeInfinity;

    public long NotFiniteCount => Total(NotFinite) + Total(NotFinite + (Pages / 2));

    /// <summary>The origin that resolves values between these best: zero, unless they lie close together away from it.</summary>
    public static double OriginFor(double low, double median, double high) =>
        high - low < Math.Min(Math.Abs(low), Math.Abs(high)) ? median : 0;

    public static QuantileSketch Read(BinaryReader reader)
    {
        var sketch = new QuantileSketch(reader.ReadDouble()) { Count = reader.ReadInt64(), Min = reader.ReadDouble(), Max = reader.ReadDouble() };
        foreach (short page in reader.ReadArray<short>())
        {
            foreach (ref long count in sketch.Page(page))
                count = reader.Read7BitEncodedInt64();
        }

        return sketch;
    }

    /// <summary>Counts values. Their extremes are given apart, to <see cref="Include"/>, since vector code finds those faster.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<double> values)
    {
        // Every page has a place, and every place its cells, so the indices need no checks.
        ref short places = ref MemoryMarshal.GetArrayDataReference(_places);
        ref long counts = ref MemoryMarshal.GetArrayDataReference(_counts);
        double from = origin;
        for (int k = 0; k < values.Length; k++)
        {
            nint cell = (nint)(BitConverter.DoubleToUInt64Bits(values[k] - from) >> (52 - CellBits)), place = Unsafe.Add(ref places, cell >> CellBits);
            if (place == 0)
            {
                Count += k;
                Open((int)(cell >> CellBits));
                Add(values[k..]);
                return;
            }
            Unsafe.Add(ref counts, (place << CellBits) | (cell & (Cells - 1)))++;
        }
        Count += values.Length;
    }

    public void Include(double min, double max) => (Min, Max) = (Math.Min(Min, min), Math.Max(Max, max));

    public void Merge(QuantileSketch other)
    {
        foreach (short page in other._used)
            Counting.Add(Page(page), other.Page(page));
        Count += other.Count;
        Include(other.Min, other.Max);
    }

    /// <summary>The value below which the given share lies, interpolated within its cell.</summary>
    public double Quantile(double share)
    {
        double remaining = Math.Clamp(share, 0, 1) * Count;
        foreach (short page in _used.OrderBy(page => page < Pages / 2 ? page : -page))
        {
            var counts = Page(page);
            for (int k = 0; k < Cells; k++)
            {
                int cell = page < Pages / 2 ? k : Cells - 1 - k;
                if (counts[cell] > 0 && remaining <= counts[cell])
                    return Within(((long)page << CellBits) + cell, remaining / counts[cell]);
                remaining -= counts[cell];
            }
        }

        return Max;
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(origin);
        writer.Write(Count);
        writer.Write(Min);
        writer.Write(Max);
        short[] pages = [.. _used.Order()];
        writer.WriteArray<short>(pages);
        foreach (short page in pages)
        {
            foreach (long count in Page(page))
                writer.Write7BitEncodedInt64(count);
        }
    }

    private double Within(long cell, double fraction)
    {
        if ((cell & ((Pages * Cells / 2) - 1)) == 0)
            return origin;
        double near = origin + BitConverter.Int64BitsToDouble(cell << (52 - CellBits)), far = origin + BitConverter.Int64BitsToDouble((cell + 1) << (52 - CellBits));
        double left = Math.Max(Math.Min(near, far), Min), right = Math.Min(Math.Max(near, far), Max);
        return left + (fraction * (right - left));
    }

    private long Total(int page) => _places[page] == 0 ? 0 : Page(page).ToArray().Sum();

    private Span<long> Page(int page) => (_places[page] == 0 ? Open(page) : _counts).AsSpan(_places[page] * Cells, Cells);

    private long[] Open(int page)
    {
        _used.Add((short)page);
        _places[page] = (short)_used.Count;
        if ((_used.Count + 1) * Cells > _counts.Length)
            Array.Resize(ref _counts, 2 * _counts.Length);
        return _counts;
    }
}
