namespace Ecosim.Core.Statistics;

/// <summary>
/// Counts times between 0 and a limit in even cells that double in width as later times come, so that the final bins
/// fit the data however far off the limit is. It merges exactly.
/// </summary>
public sealed class TimeHistogram(double limit, int bins)
{
    /// <summary>A bin is a whole number of cells. With this many, the last bin ends soon after the last time.</summary>
    private const int CellsPerBin = 16;

    /// <summary>Where the halvings start: as many as a 64-bit shift can take, with a few to spare.</summary>
    private const int MostHalvings = 60;

    private long[] _cells = new long[bins * CellsPerBin];

    /// <summary>The cells cover the limit divided by two to this power.</summary>
    private int _halvings = MostHalvings;

    /// <summary>The cells up to the last that holds a time.</summary>
    private int UsedCells => _cells.AsSpan().LastIndexOfAnyExcept(0L) + 1;

    public static TimeHistogram Read(BinaryReader reader) =>
        new(limit: reader.ReadDouble(), bins: reader.ReadInt32())
        {
            _halvings = reader.ReadInt32(),
            _cells = reader.ReadCounts(),
        };

    public void Add(double time)
    {
        double cellAtFullWidth = time / limit * _cells.Length;
        while (_halvings > 0 && Math.ScaleB(cellAtFullWidth, _halvings) >= _cells.Length)
            WidenTo(_halvings - 1);
        int cell = (int)Math.ScaleB(cellAtFullWidth, _halvings);
        _cells[Math.Min(cell, _cells.Length - 1)]++;
    }

    public void Merge(TimeHistogram other)
    {
        WidenTo(Math.Min(_halvings, other._halvings));
        for (int cell = 0; cell < _cells.Length; cell++)
            _cells[other.WiderCell(cell, _halvings)] += other._cells[cell];
    }

    /// <summary>Even bins from 0 that hold every time, and reach the limit itself if asked to.</summary>
    public (double End, long[] Counts) ToBins(bool toLimit)
    {
        int used = UsedCells;
        bool reachesLimit = toLimit || used <= 1;
        int halvings = reachesLimit ? 0 : _halvings;
        int cellsPerBin = reachesLimit ? CellsPerBin : (used + bins - 1) / bins;

        var counts = new long[bins];
        for (int cell = 0; cell < used; cell++)
            counts[WiderCell(cell, halvings) / cellsPerBin] += _cells[cell];
        double end = Math.ScaleB(limit, -halvings) * cellsPerBin / CellsPerBin;
        return (end, counts);
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(limit);
        writer.Write(bins);
        writer.Write(_halvings);
        writer.WriteCounts(_cells);
    }

    /// <summary>The cell that would hold this one if there were only so many halvings.</summary>
    private long WiderCell(int cell, int halvings) => (long)cell >> (_halvings - halvings);

    private void WidenTo(int halvings)
    {
        if (halvings == _halvings)
            return;
        int used = UsedCells;
        for (int cell = 1; cell < used; cell++)
        {
            _cells[WiderCell(cell, halvings)] += _cells[cell];
            _cells[cell] = 0;
        }

        _halvings = halvings;
    }
}
