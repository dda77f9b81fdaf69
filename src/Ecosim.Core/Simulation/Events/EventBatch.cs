using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Events.Exact;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Events;

/// <summary>What a path of events keeps beside its state.</summary>
internal struct EventPath
{
    /// <summary>The source of all that is drawn for one path at a time.</summary>
    public Xoshiro Random;

    /// <summary>The time at which its age is zero.</summary>
    public double Origin;

    /// <summary>That of its next timed event.</summary>
    public double NextMoment;

    /// <summary>See <see cref="Race.Reach"/>.</summary>
    public double Reach;

    public ExplosionWatch Watch;
}

/// <summary>
/// What the batches of a model of events alone have in common. Their steps are only ticks of a clock: each path is
/// taken through all of its events up to the time that the clock is to show.
/// </summary>
internal abstract class EventBatch(EventProcess process, PathSettings settings, int stepsPerBlock)
    : PathBatch(process.Model, settings, stepsPerBlock)
{
    private LaneSet _startedBeyond;

    public override LaneRows State { get; } = new(process.Model.Layout.Size);

    protected EventPath[] Paths { get; private set; } = new EventPath[LaneRows.Lanes];

    protected ExactTurn Turn { get; } =
        new(
            process.TurnCode,
            settings.Inputs,
            process.Minima is { } code ? new PathMinima(code, settings.Inputs) : null
        );

    /// <summary>Every path's minima, a row for each. There are no rows unless the process keeps them.</summary>
    protected LaneRows Lowest { get; } = new(process.Minima?.Functions.Count ?? 0);

    /// <summary>Those of the one path that <see cref="Turn"/> is moving.</summary>
    protected double[] CurrentLowest => Turn.Queue.Minima?.Lowest ?? [];

    /// <summary>Room for one path's state.</summary>
    protected double[] Current { get; } = new double[process.Model.Layout.Size];

    public override bool StartsBeyond(int lane) => _startedBeyond.Contains(lane);

    public override double[] StateBeforeEnd(int lane) => StateOf(lane);

    public override ReadOnlySpan<double> Minima(int function) => Lowest.Row(function)[..Lanes];

    public override bool StaysAtZero(int species, int lane, double trace) =>
        !process.Revival.IsPossible(species, Settings.Inputs, StateOf(lane));

    /// <summary>Every event checks the values that it gives.</summary>
    public override void CheckRange() { }

    public override void Save(BinaryWriter writer)
    {
        base.Save(writer);
        State.Save(writer);
        Lowest.Save(writer);
        writer.WriteArray<EventPath>(Paths);
    }

    public override void Load(BinaryReader reader)
    {
        base.Load(reader);
        State.Load(reader);
        Lowest.Load(reader);
        Paths = reader.ReadArray<EventPath>();
    }

    public override void Dispose()
    {
        State.Dispose();
        Lowest.Dispose();
    }

    protected override void StartLane(int lane, PathClone? from)
    {
        ref var path = ref Paths[lane];
        path = new EventPath { Random = PathIn(lane).Events, Reach = Settings.Dt };
        bool isBeyond = from is null ? Begin(lane, ref path) : GoOnFrom(from, ref path);
        _startedBeyond = isBeyond ? _startedBeyond.With(lane) : _startedBeyond.Without(lane);
        State.SetLane(lane, Current);
        Lowest.SetLane(lane, CurrentLowest);
    }

    protected override void CopyLane(int from, int to)
    {
        State.CopyLane(from, to);
        Lowest.CopyLane(from, to);
        Paths[to] = Paths[from];
    }

    /// <summary>The time of the path in a lane when it has taken so many steps.</summary>
    protected double TimeAt(int lane, long age) => Paths[lane].Origin + (age * Settings.Dt);

    /// <summary>The arrival of the path in a lane, which has stopped at the boundary.</summary>
    /// <param name="ageAtBlock">Its age when the block began.</param>
    protected Arrival ArrivalOf(int lane, long ageAtBlock)
    {
        double steps = Math.Max(State[Layout.Time, lane] - Paths[lane].Origin, 0) / Settings.Dt;
        long whole = (long)steps;
        return new Arrival(lane, whole, (int)Math.Min(whole - ageAtBlock, StepsPerBlock), steps - whole);
    }

    /// <summary>
    /// A staggered path starts at time 0 like any other, and makes up its head start in its first step.
    /// </summary>
    private bool Begin(int lane, ref EventPath path)
    {
        var random = Settings.Shake > 0 || Settings.Stagger > 0 ? PathIn(lane).Start : default;
        Array.Clear(Current);
        (Settings.Shake > 0 ? ShakenStart(ref random) : Settings.Start).CopyTo(Current, 0);
        path.Origin = Settings.Stagger > 0 ? Settings.Stagger * random.Uniform() : 0;
        Turn.Queue.Minima?.Begin(Current);
        return Turn.Queue.Begin(Current, ref path.Random, out path.NextMoment);
    }

    private bool GoOnFrom(PathClone from, ref EventPath path)
    {
        from.State.CopyTo(Current, 0);
        Turn.Queue.Minima?.Begin(Current);
        path.Origin = Current[Layout.Time];
        path.NextMoment = Turn.Queue.Timetable.NextAfter(path.Origin);
        return Turn.Queue.IsBeyond(Current);
    }
}
