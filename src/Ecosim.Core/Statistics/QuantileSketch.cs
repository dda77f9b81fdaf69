using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Statistics;

/// <summary>
/// Counts values by the leading bits of their offset from an origin, in cells under 0.8% of that offset wide.
/// It needs no range, drops nothing, and merges exactly.
/// </summary>
/// <remarks>
/// An offset's sign and exponent name its page, and the first bits of its fraction name a cell of that page. A page is
/// given room only when a value falls in it. Page and cell together, the leading bits, are the cell's number.
/// </remarks>
public sealed class QuantileSketch(double origin)
{
    private const int CellBits = 7;
    private const int CellsPerPage = 1 << CellBits;

    // An offset's bits, shifted right by these, are its page and its cell's number.
    private const int PageShift = DoubleBits.FractionBits;
    private const int CellShift = PageShift - CellBits;

    /// <summary>
    /// The pages of positive offsets come first, then those of negative ones, each going away from zero.
    /// </summary>
    private const int PagesPerSign = 2048;

    /// <summary>The last page of each sign holds infinity and NaN.</summary>
    private const int NotFinitePage = PagesPerSign - 1;

    private const int PagesAtFirst = 8;

    /// <summary>Stands for the displacement of a page without room. Any cell's number plus this is negative.</summary>
    private const int Unused = int.MinValue;

    /// <summary>For each page, what to add to a cell's number to find it in the counts.</summary>
    private readonly int[] _displacements = Enumerable.Repeat(Unused, 2 * PagesPerSign).ToArray();
    private readonly List<short> _usedPages = [];
    private long[] _counts = new long[PagesAtFirst * CellsPerPage];

    /// <summary>The values added, finite or not.</summary>
    public long Count { get; private set; }

    public double Min { get; private set; } = double.PositiveInfinity;

    public double Max { get; private set; } = double.NegativeInfinity;

    public long NotFiniteCount => TotalOf(NotFinitePage) + TotalOf(PagesPerSign + NotFinitePage);

    /// <summary>The origin that resolves such values best: zero, unless they lie close together away from it.</summary>
    public static double OriginFor(double low, double median, double high) =>
        high - low < Math.Min(Math.Abs(low), Math.Abs(high)) ? median : 0;

    public static QuantileSketch Read(BinaryReader reader)
    {
        var sketch = new QuantileSketch(origin: reader.ReadDouble())
        {
            Count = reader.ReadInt64(),
            Min = reader.ReadDouble(),
            Max = reader.ReadDouble(),
        };
        foreach (short page in reader.ReadArray<short>())
        {
            foreach (ref long count in sketch.CountsOf(page))
                count = reader.Read7BitEncodedInt64();
        }

        return sketch;
    }

    public void Add(double value)
    {
        AddOffsets([value - origin]);
        Include(value, value);
    }

    /// <summary>
    /// Counts values from which the origin has been subtracted. Their extremes are given apart, to
    /// <see cref="Include"/>, since vector code finds both faster.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddOffsets(ReadOnlySpan<double> offsets)
    {
        var words = MemoryMarshal.Cast<double, ulong>(offsets);
        Count += words.Length;
        while (true)
        {
            words = words[AddByFours(words)..];
            if (words.IsEmpty)
                return;

            // The slow way, for one value, which makes room for its page.
            int page = (int)(words[0] >> PageShift);
            int cell = (int)(words[0] >> CellShift) & (CellsPerPage - 1);
            CountsOf(page)[cell]++;
            words = words[1..];
        }
    }

    /// <summary>Widens the known range of the values.</summary>
    public void Include(double min, double max)
    {
        Min = Math.Min(Min, min);
        Max = Math.Max(Max, max);
    }

    public void Merge(QuantileSketch other)
    {
        foreach (short page in other._usedPages)
            Counting.Add(CountsOf(page), other.CountsOf(page));
        Count += other.Count;
        Include(other.Min, other.Max);
    }

    /// <summary>The value below which the given share lies, interpolated within its cell.</summary>
    public double Quantile(double share) => Find(share) is { } position ? ValueAt(position) : Max;

    /// <summary>
    /// The error of that interpolation: next to none where the counts change slowly, and as far as the cell's farther
    /// edge where values pile up in it, since they may all lie there.
    /// </summary>
    public double Blur(double share)
    {
        if (Find(share) is not { } position)
            return 0;
        int from = Math.Max(position.Cell - 1, 0);
        int to = Math.Min(position.Cell + 2, CellsPerPage);
        long[] neighbourhood = CountsOf(position.Page)[from..to].ToArray();
        double unevenness = 1 - ((double)neighbourhood.Min() / neighbourhood.Max());
        double cellWidth = ValueAt(position with { Fraction = 1 }) - ValueAt(position with { Fraction = 0 });
        double toFartherEdge = Math.Max(position.Fraction, 1 - position.Fraction);

        return unevenness * unevenness * toFartherEdge * cellWidth;
    }

    /// <summary>
    /// The quantile of whole numbers, counted from a whole origin. It is exact within 256 of that, where no cell holds
    /// two.
    /// </summary>
    internal double WholeQuantile(double share) => Find(share) is { } position ? WholeAt(position) : Max;

    /// <summary>The error of that, which is none if its cell holds only one whole number.</summary>
    internal double WholeBlur(double share) =>
        Math.Abs(WholeQuantile(share) - origin) < 2 * CellsPerPage ? 0 : Math.Round(Blur(share));

    public void Write(BinaryWriter writer)
    {
        writer.Write(origin);
        writer.Write(Count);
        writer.Write(Min);
        writer.Write(Max);
        short[] pages = [.. _usedPages.Order()];
        writer.WriteArray<short>(pages);
        foreach (short page in pages)
        {
            foreach (long count in CountsOf(page))
                writer.Write7BitEncodedInt64(count);
        }
    }

    private static bool IsNegative(int page) => page >= PagesPerSign;

    /// <summary>Where a value's cell is in the counts; negative if its page has no room yet.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Locate(ref int displacements, ulong word) =>
        (int)(word >> CellShift) + Unsafe.Add(ref displacements, (nint)(word >> PageShift));

    /// <summary>Counts until a page has no room or fewer than four are left; returns how many it counted.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int AddByFours(ReadOnlySpan<ulong> words)
    {
        // Every page has a displacement, and every used page its cells, so the indices need no checks.
        ref int displacements = ref MemoryMarshal.GetArrayDataReference(_displacements);
        ref long counts = ref MemoryMarshal.GetArrayDataReference(_counts);
        ref ulong first = ref MemoryMarshal.GetReference(words);
        nint counted = 0;
        for (nint last = words.Length - 4; counted <= last; counted += 4)
        {
            ref ulong word = ref Unsafe.Add(ref first, counted);
            int a = Locate(ref displacements, word);
            int b = Locate(ref displacements, Unsafe.Add(ref word, 1));
            int c = Locate(ref displacements, Unsafe.Add(ref word, 2));
            int d = Locate(ref displacements, Unsafe.Add(ref word, 3));
            if ((a | b | c | d) < 0)
                break;
            Unsafe.Add(ref counts, (uint)a)++;
            Unsafe.Add(ref counts, (uint)b)++;
            Unsafe.Add(ref counts, (uint)c)++;
            Unsafe.Add(ref counts, (uint)d)++;
        }

        return (int)counted;
    }

    /// <summary>Walks through the cells in ascending order of value until it has passed this share.</summary>
    private Position? Find(double share)
    {
        double remaining = Math.Clamp(share, 0, 1) * Count;
        foreach (short page in _usedPages.OrderBy(page => IsNegative(page) ? -page : page))
        {
            var counts = CountsOf(page);
            for (int k = 0; k < CellsPerPage; k++)
            {
                int cell = IsNegative(page) ? CellsPerPage - 1 - k : k;
                if (counts[cell] > 0 && remaining <= counts[cell])
                    return new Position(page, cell, remaining / counts[cell]);
                remaining -= counts[cell];
            }
        }

        return null;
    }

    private double ValueAt(Position position)
    {
        // The first cell of each sign holds the offsets of exactly zero.
        if (position.Page % PagesPerSign == 0 && position.Cell == 0)
            return origin;

        long number = ((long)position.Page << CellBits) + position.Cell;
        double nearEdge = origin + BitConverter.Int64BitsToDouble(number << CellShift);
        double farEdge = origin + BitConverter.Int64BitsToDouble((number + 1) << CellShift);
        double left = Math.Max(Math.Min(nearEdge, farEdge), Min);
        double right = Math.Min(Math.Max(nearEdge, farEdge), Max);
        return left + (position.Fraction * (right - left));
    }

    private double WholeAt(Position position)
    {
        // A cell includes its edge nearer to the origin, and not the farther one.
        long number = ((long)(position.Page % PagesPerSign) << CellBits) + position.Cell;
        double nearest = Math.Ceiling(BitConverter.Int64BitsToDouble(number << CellShift));
        double farthest = Math.Ceiling(BitConverter.Int64BitsToDouble((number + 1) << CellShift)) - 1;
        bool isNegative = IsNegative(position.Page);
        double least = Math.Max(isNegative ? origin - farthest : origin + nearest, Min);
        double most = Math.Min(isNegative ? origin - nearest : origin + farthest, Max);
        return Math.Min(least + Math.Floor(position.Fraction * (most - least + 1)), most);
    }

    private long TotalOf(int page) => _displacements[page] == Unused ? 0 : CountsOf(page).ToArray().Sum();

    /// <summary>A page's counts, for which room is made if it has none.</summary>
    private Span<long> CountsOf(int page)
    {
        if (_displacements[page] == Unused)
        {
            _displacements[page] = (_usedPages.Count - page) * CellsPerPage;
            _usedPages.Add((short)page);
            if (_usedPages.Count * CellsPerPage > _counts.Length)
                Array.Resize(ref _counts, 2 * _counts.Length);
        }

        return _counts.AsSpan(_displacements[page] + (page * CellsPerPage), CellsPerPage);
    }

    /// <summary>A place within a cell, as a fraction of the way from its lowest value to its highest.</summary>
    private readonly record struct Position(short Page, int Cell, double Fraction);
}
