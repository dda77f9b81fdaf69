using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Conditioned;

/// <summary>
/// Paths that advance together and replace their losses (Fleming and Viot). After each block, a path that has met the
/// boundary starts again as a copy of a survivor that is chosen at random.
/// </summary>
/// <remarks>
/// The survivors of a block are a sample of the law given survival to its end, however many were lost in it. So the
/// length of a block causes no bias. The size N does, of the order 1/N.
/// </remarks>
internal sealed class Population : IPathObserver, IDisposable
{
    /// <summary>What it costs to start a path as a copy of another, in operations.</summary>
    public const int CopyCost = 5000;

    private readonly IProcess _process;
    private readonly PathSettings _settings;
    private readonly int _size;

    /// <summary>For each batch, the lanes whose paths are lost and not yet replaced.</summary>
    private readonly LaneSet[] _lost;

    private Xoshiro _choices;
    private int _pathsStarted;
    private long _copies;

    /// <summary>The time at which the batches' clocks show zero.</summary>
    private double _origin;

    /// <param name="settings">Their seed is the population's own.</param>
    public Population(IProcess process, PathSettings settings, int size, int block, CancellationToken cancellation)
    {
        _process = process;
        _settings = settings;
        _size = size;
        _lost = new LaneSet[((size - 1) / LaneRows.Lanes) + 1];
        _choices = new PathIdentity(settings.Seed, settings.Family, Index: 0).Delay;
        Batches = Array.ConvertAll(_lost, _ => process.CreateBatch(settings, block, cancellation));
    }

    /// <summary>A lane keeps its place in them, whichever path it holds.</summary>
    public PathBatch[] Batches { get; }

    public long Clock => Batches[0].Clock;

    public double Time => _origin + (Clock * _settings.Dt);

    /// <summary>The operations that this instance has spent.</summary>
    public double Work => Batches.Sum(batch => batch.Work) + ((double)_copies * CopyCost);

    /// <summary>Starts every path from the initial values.</summary>
    /// <returns>The number that are beyond the boundary at once.</returns>
    public int Begin()
    {
        for (int place = 0; place < _size; place++)
        {
            var (batch, lane) = Math.DivRem(place, LaneRows.Lanes);
            Batches[batch].Start(lane, _pathsStarted++);
            _lost[batch] |= LaneSet.Of(lane, when: Batches[batch].StartsBeyond(lane));
        }

        return ReplaceLosses();
    }

    /// <summary>Starts every path where one of another population of the same size has got to.</summary>
    public void TakeOver(Population earlier)
    {
        _origin = earlier.Time;
        for (int place = 0; place < _size; place++)
            Start(place, earlier.CopyOf(place));
    }

    /// <returns>The number of paths that were lost. If that is all of them, the population cannot go on.</returns>
    public int AdvanceBlock()
    {
        for (int batch = 0; batch < Batches.Length; batch++)
            _lost[batch] = Batches[batch].AdvanceBlock(this);

        return ReplaceLosses();
    }

    void IPathObserver.Arrived(Arrival arrival) { }

    void IPathObserver.RanOutOfSteps(int lane) { }

    public void Save(BinaryWriter writer)
    {
        writer.WriteArray<Xoshiro>([_choices]);
        writer.Write(_pathsStarted);
        writer.Write(_origin);
        foreach (var batch in Batches)
            batch.Save(writer);
    }

    public void Load(BinaryReader reader)
    {
        _choices = reader.ReadArray<Xoshiro>()[0];
        _pathsStarted = reader.ReadInt32();
        _origin = reader.ReadDouble();
        foreach (var batch in Batches)
            batch.Load(reader);
    }

    public void Dispose()
    {
        foreach (var batch in Batches)
            batch.Dispose();
    }

    private int ReplaceLosses()
    {
        int losses = _lost.Sum(lanes => lanes.Count);
        if (losses == 0 || losses == _size)
            return losses;

        int[] survivors = [.. Enumerable.Range(0, _size).Where(place => !IsLost(place))];
        for (int batch = 0; batch < Batches.Length; batch++)
        {
            foreach (int lane in _lost[batch])
            {
                int parent = survivors[(int)(_choices.Uniform() * survivors.Length)];
                Start((batch * LaneRows.Lanes) + lane, CopyOf(parent));
            }
        }

        return losses;
    }

    private bool IsLost(int place) => _lost[place / LaneRows.Lanes].Contains(place % LaneRows.Lanes);

    private PathClone CopyOf(int place)
    {
        var clone = Batches[place / LaneRows.Lanes].Clone(place % LaneRows.Lanes);

        // Rounding in a path's own time would add up over the generations, and shift it against timed events.
        clone.State[_process.Model.Layout.Time] = Time;
        return clone;
    }

    private void Start(int place, PathClone from)
    {
        Batches[place / LaneRows.Lanes].Start(place % LaneRows.Lanes, _pathsStarted++, from);
        _copies++;
    }
}
