using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Randomness;

namespace Ecosim.Core.Simulation.Paths;

/// <summary>
/// Up to 64 paths that advance together, each in a lane of the processor's vectors. This class keeps account of which
/// path is in which lane, and a process derives from it to move them.
/// </summary>
/// <remarks>
/// Time passes in steps of <see cref="PathSettings.Dt"/>, and steps come in blocks. Paths start and retire only between
/// blocks, and a caller asks for a block or more at a time, so that virtual calls cost nothing that matters.
/// A path's course must depend on its <see cref="PathIdentity"/> alone, never on its lane or its neighbours.
/// </remarks>
internal abstract class PathBatch(Model model, PathSettings settings, int stepsPerBlock) : IDisposable
{
    public const int ShortestBlock = 4;

    /// <summary>A caller that has a budget gets to look at it this often.</summary>
    private const int MostStepsAtOnce = 64;

    private int[] _paths = new int[LaneRows.Lanes];
    private long[] _startedAt = new long[LaneRows.Lanes];

    /// <summary>No path runs out of steps before the clock shows this.</summary>
    private long _deadline;

    /// <summary>A power of two.</summary>
    public int StepsPerBlock { get; } = stepsPerBlock;

    /// <summary>The number of lanes in use, which are always the first ones.</summary>
    public int Lanes { get; private set; }

    public bool IsFull => Lanes == LaneRows.Lanes;

    /// <summary>The steps taken since the batch was emptied.</summary>
    public long Clock { get; protected set; }

    /// <summary>Every path's state, in the rows of the model's layout. A process may keep more rows below.</summary>
    public abstract LaneRows State { get; }

    /// <summary>
    /// The kernel operations that this instance has spent: a measure that is the same on any machine.
    /// </summary>
    public abstract double Work { get; }

    /// <summary>What has befallen any of the paths that this batch has held.</summary>
    public Incidents Incidents { get; } = new();

    protected StateLayout Layout { get; } = model.Layout;

    /// <summary>The totals that the paths conserve. They are found when first needed.</summary>
    protected Totals Totals => field ??= model.TotalsAt(Settings.Inputs, Settings.Start);

    protected PathSettings Settings { get; } = settings;

    private WholeNumbers WholeNumbers => field ??= new WholeNumbers(model, Settings.Inputs, Settings.Start);

    public PathIdentity PathIn(int lane) => new(Settings.Seed, Settings.Family, _paths[lane]);

    /// <summary>The steps that the path in a lane has taken.</summary>
    public long Age(int lane) => Clock - _startedAt[lane];

    public double[] StateOf(int lane) => ReadState(State, lane);

    public void Empty()
    {
        Lanes = 0;
        Clock = 0;
    }

    /// <summary>Starts as many of the paths as fit in an empty batch.</summary>
    public void Fill(int first, int count)
    {
        while (!IsFull && Lanes < count)
            Start(Lanes, first + Lanes);
    }

    /// <summary>Starts a path in a lane that is in use, or in the first that is not.</summary>
    /// <param name="from">Where to go on from, with new random numbers. Null for the initial values.</param>
    /// <exception cref="PathFailedException">The path cannot start there.</exception>
    public void Start(int lane, int path, PathClone? from = null)
    {
        _paths[lane] = path;
        _startedAt[lane] = Clock;
        StartLane(lane, from);
        Lanes = Math.Max(Lanes, lane + 1);
    }

    /// <summary>Drops the path in a lane, and moves the last path into its place.</summary>
    public void Retire(int lane)
    {
        Lanes--;
        _paths[lane] = _paths[Lanes];
        _startedAt[lane] = _startedAt[Lanes];
        CopyLane(Lanes, lane);
    }

    /// <summary>Advances some way toward a reading of the clock. Returns whether the clock shows it.</summary>
    public virtual bool AdvanceToward(long clock)
    {
        Advance(Math.Min(clock - Clock, MostStepsAtOnce));
        return Clock == clock;
    }

    /// <summary>Advances every path of a process that has no boundary.</summary>
    /// <exception cref="PathFailedException">A path cannot be continued.</exception>
    public abstract void Advance(long steps);

    /// <summary>Advances every path by a block toward the boundary, and tells of each that ends on the way.</summary>
    /// <param name="mostSteps">The age at which a path that has not arrived is ended.</param>
    /// <returns>The lanes whose paths ended. The caller must restart or retire them before the next block.</returns>
    /// <exception cref="PathFailedException">A path cannot be continued.</exception>
    public abstract LaneSet AdvanceBlock(IPathObserver observer, long mostSteps = long.MaxValue);

    /// <summary>
    /// The same for paths that need not keep in step, so that each may go as far as suits the process.
    /// </summary>
    public virtual LaneSet AdvanceFreely(IPathObserver observer, long mostSteps) => AdvanceBlock(observer, mostSteps);

    /// <summary>Whether a path that has just started is on the boundary or beyond it.</summary>
    public abstract bool StartsBeyond(int lane);

    /// <summary>For an observer that is told of a path's end: the path's state shortly before.</summary>
    public abstract double[] StateBeforeEnd(int lane);

    /// <summary>Whether a species, were it at zero, would gain no more than a trace in a step.</summary>
    public abstract bool StaysAtZero(int species, int lane, double trace);

    /// <summary>
    /// Lane by lane, the lowest that a function of the process's <see cref="MinimaCode"/> has been since the path
    /// began, between steps too.
    /// </summary>
    public abstract ReadOnlySpan<double> Minima(int function);

    /// <summary>The mean rate of change of a species' logarithm in a state. NaN if it has none.</summary>
    public virtual double LogGrowth(int species, double[] state) => double.NaN;

    /// <summary>
    /// Makes sure that every species is in the range of numbers. Call it before the state is reported.
    /// </summary>
    /// <exception cref="PathFailedException">A species has grown without bound.</exception>
    public abstract void CheckRange();

    /// <summary>All that the future of a path depends on, but for its random numbers.</summary>
    public virtual PathClone Clone(int lane) => new(StateOf(lane));

    /// <summary>Writes all that is needed to go on with the same bits, on any machine.</summary>
    public virtual void Save(BinaryWriter writer)
    {
        writer.Write(Lanes);
        writer.Write(Clock);
        writer.WriteArray<int>(_paths);
        writer.WriteArray<long>(_startedAt);
        Incidents.Write(writer);
    }

    public virtual void Load(BinaryReader reader)
    {
        Lanes = reader.ReadInt32();
        Clock = reader.ReadInt64();
        _paths = reader.ReadArray<int>();
        _startedAt = reader.ReadArray<long>();
        Incidents.Merge(Incidents.Read(reader));
    }

    public abstract void Dispose();

    /// <summary>Sets a lane's state, and seeds its random numbers from <see cref="PathIn"/>.</summary>
    protected abstract void StartLane(int lane, PathClone? from);

    protected abstract void CopyLane(int from, int to);

    /// <summary>
    /// Initial values that differ by <see cref="PathSettings.Shake"/>, and have the same totals. Whole numbers stay as
    /// they are.
    /// </summary>
    protected double[] ShakenStart(ref Xoshiro random)
    {
        double[] start = [.. Settings.Start];
        for (int i = 0; i < start.Length; i++)
            start[i] *= 1 + (Settings.Shake * ((2 * random.Uniform()) - 1));

        start = Totals.ScaledOnto(start) ?? Settings.Start;
        return [.. start.Select((value, i) => WholeNumbers.Include(Layout.Names[i]) ? Settings.Start[i] : value)];
    }

    /// <returns>The lanes that had ended, and those whose paths have now taken all the steps that they may.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected LaneSet EndThoseOutOfSteps(LaneSet ended, long mostSteps, IPathObserver observer) =>
        Clock < _deadline || Clock < mostSteps ? ended : EndOldest(ended, mostSteps, observer);

    private LaneSet EndOldest(LaneSet ended, long mostSteps, IPathObserver observer)
    {
        long oldest = 0;
        for (int lane = 0; lane < Lanes; lane++)
        {
            if (ended.Contains(lane))
                continue;

            if (Age(lane) < mostSteps)
            {
                oldest = Math.Max(oldest, Age(lane));
                continue;
            }

            ended = ended.With(lane);
            observer.RanOutOfSteps(lane);
        }

        _deadline = Clock + mostSteps - oldest;
        return ended;
    }

    protected double[] ReadState(LaneRows rows, int lane)
    {
        var state = new double[Layout.Size];
        rows.GetLane(lane, state);
        return state;
    }
}

/// <summary>
/// A copy of a path at one moment. A process whose paths remember more than a state derives from this.
/// </summary>
internal record PathClone(double[] State);
