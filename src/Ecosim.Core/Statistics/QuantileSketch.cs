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

    private const int Unused = int.MinValue;

    /// <summary>For each page, what to add to a cell's number to find it in the counts.</summary>
    private readonly int[] _places = Enumerable.Repeat(Unused, Pages).ToArray();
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

    public void Add(double value)
    {
        AddOffsets([value - origin]);
        Include(value, value);
    }

    /// <summary>Counts values less the origin. Their extremes are given apart, to <see cref="Include"/>, since vector code finds both faster.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddOffsets(ReadOnlySpan<double> offsets)
    {
        var words = MemoryMarshal.Cast<double, ulong>(offsets);
        Count += words.Length;
        for (words = words[AddByFours(words)..]; words.Length > 0; words = words[AddByFours(words)..])
        {
            Page((int)(words[0] >> 52))[(int)(words[0] >> (52 - CellBits)) & (Cells - 1)]++;
            words = words[1..];
        }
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
    public double Quantile(double share) => Find(share) is var (page, cell, fraction) ? Within(page, cell, fraction) : Max;

    /// <summary>The error of that interpolation: next to none where the counts change slowly, and half the cell where values pile up in it.</summary>
    public double Blur(double share)
    {
        if (Find(share) is not var (page, cell, _))
            return 0;
        long[] around = Page(page)[Math.Max(cell - 1, 0)..Math.Min(cell + 2, Cells)].ToArray();
        double unevenness = 1 - ((double)around.Min() / around.Max());
        return unevenness * unevenness * (Within(page, cell, 1) - Within(page, cell, 0)) / 2;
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

    /// <summary>Counts until a page is missing or fewer than four are left; returns how many it counted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int AddByFours(ReadOnlySpan<ulong> words)
    {
        // Every page has a place, and every place its cells, so the indices need no checks.
        ref int places = ref MemoryMarshal.GetArrayDataReference(_places);
        ref long counts = ref MemoryMarshal.GetArrayDataReference(_counts);
        ref ulong first = ref MemoryMarshal.GetReference(words);
        nint k = 0;
        for (nint last = words.Length - 4; k <= last; k += 4)
        {
            ref ulong word = ref Unsafe.Add(ref first, k);
            int a = Locate(ref places, word), b = Locate(ref places, Unsafe.Add(ref word, 1)), c = Locate(ref places, Unsafe.Add(ref word, 2)), d = Locate(ref places, Unsafe.Add(ref word, 3));
            if ((a | b | c | d) < 0)
                break;
            Unsafe.Add(ref counts, (uint)a)++;
            Unsafe.Add(ref counts, (uint)b)++;
            Unsafe.Add(ref counts, (uint)c)++;
            Unsafe.Add(ref counts, (uint)d)++;
        }

        return (int)k;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static int Locate(ref int places, ulong word) => (int)(word >> (52 - CellBits)) + Unsafe.Add(ref places, (nint)(word >> 52));
    }

    private (short Page, int Cell, double Fraction)? Find(double share)
    {
        double remaining = Math.Clamp(share, 0, 1) * Count;
        foreach (short page in _used.OrderBy(page => page < Pages / 2 ? page : -page))
        {
            var counts = Page(page);
            for (int k = 0; k < Cells; k++)
            {
                int cell = page < Pages / 2 ? k : Cells - 1 - k;
                if (counts[cell] > 0 && remaining <= counts[cell])
                    return (page, cell, remaining / counts[cell]);
                remaining -= counts[cell];
            }
        }

        return null;
    }

    private double Within(short page, int place, double fraction)
    {
        long cell = ((long)page << CellBits) + place;
        if ((cell & ((Pages * Cells / 2) - 1)) == 0)
            return origin;
        double near = origin + BitConverter.Int64BitsToDouble(cell << (52 - CellBits)), far = origin + BitConverter.Int64BitsToDouble((cell + 1) << (52 - CellBits));
        double left = Math.Max(Math.Min(near, far), Min), right = Math.Min(Math.Max(near, far), Max);
        return left + (fraction * (right - left));
    }

    private long Total(int page) => _places[page] == Unused ? 0 : Page(page).ToArray().Sum();

    private Span<long> Page(int page)
    {
        if (_places[page] == Unused)
        {
            _places[page] = (_used.Count - page) * Cells;
            _used.Add((short)page);
            if (_used.Count * Cells > _counts.Length)
                Array.Resize(ref _counts, 2 * _counts.Length);
        }

        return _counts.AsSpan(_places[page] + (page * Cells), Cells);
    }
}
