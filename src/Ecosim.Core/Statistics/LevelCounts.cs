namespace Ecosim.Core.Statistics;

/// <summary>
/// Counts exactly how many values are at or below each of a few levels, with no range given beforehand. Each value is
/// rounded up to so many bits that the levels stay within the capacity. They are then evenly spaced over a narrow
/// range, and by ratios over a wide one. The same values in the same order give the same bits.
/// </summary>
internal sealed class LevelCounts(int capacity)
{
    /// <summary>
    /// Values this many halvings smaller than the largest share a level, so that they crowd out no others.
    /// </summary>
    private const int MostOctaves = 30;

    private Dictionary<double, long> _counts = [];
    private int _droppedBits;

    /// <summary>The largest size of a finite value.</summary>
    private double _size;
    private double _highest = double.NegativeInfinity;

    /// <summary>The most values that share a level.</summary>
    public long Commonest => _counts.Values.DefaultIfEmpty().Max();

    public long Count => _counts.Values.Sum();

    public static LevelCounts Read(BinaryReader reader) =>
        new(capacity: reader.ReadInt32())
        {
            _droppedBits = reader.ReadInt32(),
            _size = reader.ReadDouble(),
            _highest = reader.ReadDouble(),
            _counts = reader.ReadArray<double>().Zip(reader.ReadCounts()).ToDictionary(),
        };

    /// <param name="value">Any but NaN.</param>
    public void Add(double value)
    {
        _highest = Math.Max(_highest, value);
        if (double.IsFinite(value))
            _size = Math.Max(_size, Math.Abs(value));
        Put(value, count: 1);
        Fit();
    }

    public void Merge(LevelCounts other)
    {
        _droppedBits = Math.Max(_droppedBits, other._droppedBits);
        _size = Math.Max(_size, other._size);
        _highest = Math.Max(_highest, other._highest);
        Regroup([.. _counts, .. other._counts]);
        Fit();
    }

    /// <summary>By rising level, how many values are at or below it. The last level is the highest value.</summary>
    public SortedDictionary<double, long> Cumulative()
    {
        SortedDictionary<double, long> cumulative = [];
        long count = 0;
        foreach (double level in _counts.Keys.Order())
        {
            count += _counts[level];
            cumulative[Math.Min(LevelOf(level), _highest)] = count;
        }

        return cumulative;
    }

    public void Write(BinaryWriter writer)
    {
        double[] levels = [.. _counts.Keys.Order()];
        writer.Write(capacity);
        writer.Write(_droppedBits);
        writer.Write(_size);
        writer.Write(_highest);
        writer.WriteArray<double>(levels);
        writer.WriteCounts(Array.ConvertAll(levels, level => _counts[level]));
    }

    private void Put(double value, long count)
    {
        double level = LevelOf(value);
        _counts[level] = _counts.GetValueOrDefault(level) + count;
    }

    private void Fit()
    {
        while (_counts.Count > capacity)
        {
            // The largest size may have grown, and that alone may make room.
            Regroup([.. _counts]);
            if (_counts.Count > capacity)
                _droppedBits++;
        }
    }

    private void Regroup(KeyValuePair<double, long>[] groups)
    {
        _counts.Clear();
        foreach (var (level, count) in groups)
            Put(level, count);
    }

    /// <summary>The lowest level that is not below a value.</summary>
    private double LevelOf(double value)
    {
        if (value == 0)
            return 0;
        if (!double.IsFinite(value))
            return value;

        double least = Math.ScaleB(1, Math.ILogB(_size) - MostOctaves);
        if (Math.Abs(value) < least)
            return value > 0 ? least : 0;

        // Clearing bits moves a number toward zero, which is upward only for a negative one.
        long dropped = (1L << _droppedBits) - 1;
        long bits = BitConverter.DoubleToInt64Bits(value) + (value > 0 ? dropped : 0);
        return BitConverter.Int64BitsToDouble(bits & ~dropped);
    }
}
