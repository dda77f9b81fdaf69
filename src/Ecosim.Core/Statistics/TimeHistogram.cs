namespace Ecosim.Core.Statistics;

/// <summary>
/// Counts times between 0 and a limit in even cells that double in width as later times come, so that the final bins
/// fit the data however far off the limit is. It merges exactly.
/// </summary>
public sealed class TimeHistogram(double limit, int bins)
{
    private const int CellsPerBin = 16;

    private long[] _cells = new long[bins * CellsPerBin];

    /// <summary>The cells cover the limit divided by two to this power.</summary>
    private int _halvings = 60;

    public static TimeHistogram Read(BinaryReader reader) =>
        new(reader.ReadDouble(), reader.ReadInt32()) { _halvings = reader.ReadInt32(), _cells = reader.ReadCounts() };

    public void Add(double time)
    {
        double position = time / limit * _cells.Length;
        while (_halvings > 0 && Math.ScaleB(position, _halvings) >= _cells.Length)
            Widen(_halvings - 1);
        _cells[Math.Min((int)Math.ScaleB(position, _halvings), _cells.Length - 1)]++;
    }

    public void Merge(TimeHistogram other)
    {
        Widen(Math.Min(_halvings, other._halvings));
        for (int cell = 0; cell < _cells.Length; cell++)
            _cells[(long)cell >> (other._halvings - _halvings)] += other._cells[cell];
    }

    /// <summary>Even bins from 0 that hold every time, and reach the limit itself if asked to.</summary>
    public (double End, long[] Counts) ToBins(bool toLimit)
    {
        int used = _cells.AsSpan().LastIndexOfAnyExcept(0L) + 1;
        int halvings = toLimit || used <= 1 ? 0 : _halvings, cellsPerBin = toLimit || used <= 1 ? CellsPerBin : (used + bins - 1) / bins;
        var counts = new long[bins];
        for (int cell = 0; cell < used; cell++)
            counts[((long)cell >> (_halvings - halvings)) / cellsPerBin] += _cells[cell];
        return (Math.ScaleB(limit, -halvings) * cellsPerBin / CellsPerBin, counts);
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(limit);
        writer.Write(bins);
        writer.Write(_halvings);
        writer.WriteCounts(_cells);
    }

    private void Widen(int halvings)
    {
        int used = halvings == _halvings ? 0 : _cells.AsSpan().LastIndexOfAnyExcept(0L) + 1;
        for (int cell = 1; cell < used; cell++)
        {
            _cells[(long)cell >> (_halvings - halvings)] += _cells[cell];
            _cells[cell] = 0;
        }

        _halvings = halvings;
    }
}
