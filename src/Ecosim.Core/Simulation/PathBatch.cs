using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Refinement;

namespace Ecosim.Core.Simulation;

/// <summary>Up to 64 paths in flight, stepped together. A path's course does not depend on its lane or its neighbours.</summary>
internal sealed class PathBatch : IDisposable
{
    /// <summary>A smooth step changes a species by at most 60%, so this many cannot underflow or overflow it.</summary>
    private const int StepsBetweenSweeps = 64;

    /// <summary>What a sub-step costs, in operations of a lane, relative to a step.</summary>
    private const int SubstepCost = 100;

    private readonly StepKernels _kernels;
    private readonly PathSettings _settings;
    private readonly BoundKernel _step;
    private readonly Lazy<StepRefiner> _refiner;
    private readonly double[] _colouredScales;
    private readonly LaneNoise _noise;
    private readonly LaneRows _even;
    private readonly LaneRows _odd;
    private readonly CancellationToken _cancellation;
    private int[] _paths = new int[LaneRows.Lanes];
    private long[] _startedAt = new long[LaneRows.Lanes];
    private long _laneSteps;

    public PathBatch(StepKernels kernels, PathSettings settings, int stepsPerBlock, CancellationToken cancellation)
    {
        (_kernels, _settings, StepsPerBlock, _cancellation) = (kernels, settings, stepsPerBlock, cancellation);
        _step = kernels.StepFor(settings).Bind([.. settings.Inputs, settings.Dt]);
        _colouredScales = kernels.ColouredScales.Evaluate(settings.Inputs);
        Detector = kernels.Boundary is null ? null : new CrossingDetector(kernels.Boundary, settings.Inputs);
        _refiner = new(() => new StepRefiner(kernels, settings, Detector), LazyThreadSafetyMode.None);
        _noise = new(kernels, settings, stepsPerBlock);
        (_even, _odd) = (new LaneRows(kernels.Rows), new LaneRows(kernels.Rows));
    }

    /// <summary>Normals are drawn for this many steps at once: a power of two, from 4. Paths start only between blocks.</summary>
    public int StepsPerBlock { get; }

    public LaneRows State => (Clock & 1) == 0 ? _even : _odd;

    /// <summary>The state before the last step.</summary>
    public LaneRows Previous => (Clock & 1) == 0 ? _odd : _even;

    public CrossingDetector? Detector { get; }

    /// <summary>The lanes in use, from the first.</summary>
    public int Lanes { get; set; }

    /// <summary>The steps taken since the batch was emptied.</summary>
    public long Clock { get; private set; }

    /// <summary>The operations spent by this instance.</summary>
    public double Work => (double)_kernels.StepCost * (_laneSteps + (_refiner.IsValueCreated ? SubstepCost * _refiner.Value.Substeps : 0));

    public PathIdentity PathIn(int lane) => new(_settings.Seed, _settings.Family, _paths[lane]);

    /// <summary>The steps that the path in a lane has taken.</summary>
    public long Age(int lane) => Clock - _startedAt[lane];

    public void Empty() => (Lanes, Clock) = (0, 0);

    /// <summary>Starts as many of the paths as fit in an empty batch.</summary>
    public void Fill(int first, int count)
    {
        Lanes = Math.Min(LaneRows.Lanes, count);
        for (int lane = 0; lane < Lanes; lane++)
            Start(lane, first + lane);
    }

    /// <summary>Takes steps toward no boundary, and redoes those that were not smooth.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Advance(long steps)
    {
        for (long end = Clock + steps; Clock < end;)
        {
            int withinBlock = (int)Clock & (StepsPerBlock - 1), count = (int)Math.Min(end - Clock, StepsPerBlock - withinBlock);
            if (withinBlock == 0)
                BeginBlock();
            ulong rough = _step.RunSteps(ref State[0, 0], ref _noise.Draws[withinBlock * _kernels.DrawsPerStep, 0], _kernels.DrawsPerStep, ref Previous[0, 0], Lanes, count, out int taken);
            for (Clock += taken; rough != 0; rough &= rough - 1)
                Refine(BitOperations.TrailingZeroCount(rough));
        }
    }

    public void Start(int lane, int path)
    {
        (_paths[lane], _startedAt[lane]) = (path, Clock);
        _noise.Start(lane, PathIn(lane));
        State.SetLane(lane, _settings.Start);
        var random = _colouredScales.Length > 0 || _settings.Stagger > 0 ? PathIn(lane).Start : default;
        for (int c = 0; c < _colouredScales.Length / 2; c++)
            State[_settings.Start.Length + c, lane] = _colouredScales[2 * c] * random.Normal();
        State[_kernels.Model.StateNames.Count - 1, lane] = _settings.Stagger > 0 ? _settings.Stagger * random.Uniform() : 0;
    }

    /// <summary>Between blocks, gives a finished lane to the last path and stops using the last lane.</summary>
    public void Retire(int lane)
    {
        int last = --Lanes;
        (_paths[lane], _startedAt[lane]) = (_paths[last], _startedAt[last]);
        State.CopyLane(last, lane);
        _noise.CopyLane(last, lane);
    }

    /// <summary>Takes one step. Returns a bit for each lane whose step was not smooth or came near the boundary.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Step()
    {
        int withinBlock = (int)Clock & (StepsPerBlock - 1);
        if (withinBlock == 0)
            BeginBlock();
        Clock++;
        return _step.Run(ref Previous[0, 0], ref _noise.Draws[withinBlock * _kernels.DrawsPerStep, 0], ref State[0, 0], Lanes);
    }

    /// <summary>Redoes a lane's last step in sub-steps. Returns the fraction of it at which the boundary was met, if it was.</summary>
    public double? Refine(int lane)
    {
        _cancellation.ThrowIfCancellationRequested();
        var refiner = _refiner.Value;
        var (state, gauge) = refiner.Current;
        int white = _kernels.System.Sources, coloured = _colouredScales.Length / 2;
        Previous.GetLane(lane, state);
        Previous.GetLane(lane, gauge, state.Length);
        _noise.Draws.GetLane(lane, refiner.Draws.AsSpan(0, white), ((int)(Clock - 1) & (StepsPerBlock - 1)) * _kernels.DrawsPerStep);
        State.GetLane(lane, refiner.Draws.AsSpan(white, coloured), _kernels.System.Size);
        double? arrival = refiner.Refine(PathIn(lane), Age(lane));
        State.SetLane(lane, state.AsSpan(0, _kernels.System.Size));
        State.SetLane(lane, gauge, state.Length);
        return arrival;
    }

    public double[] StateOf(int lane)
    {
        var state = new double[_kernels.Model.StateNames.Count];
        State.GetLane(lane, state);
        return state;
    }

    /// <summary>Whether a species at zero would gain no more than a trace in a step, whichever way the coloured noises turn.</summary>
    public bool Rests(int species, int lane, double trace)
    {
        double[] state = StateOf(lane), mirrored = StateOf(lane);
        for (int c = _settings.Start.Length; c < state.Length - 1; c++)
            mirrored[c] = -state[c];
        var refiner = _refiner.Value;
        return refiner.Rough.Rests(species, state, refiner.Draws, trace / _settings.Dt) && refiner.Rough.Rests(species, mirrored, refiner.Draws, trace / _settings.Dt);
    }

    /// <summary>Keeps decaying species above underflow, and catches those that grow without bound.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sweep()
    {
        for (int i = 0; i < _settings.Start.Length; i++)
        {
            if (AreAllOrdinary(State.Row(i)))
                continue;
            foreach (ref double value in State.Row(i)[..Lanes])
            {
                if (value is >= RoughStep.Floor and < PathFailedException.Ceiling)
                    continue;
                if (!(Math.Abs(value) < PathFailedException.Ceiling))
                    throw Overgrown(i);
                if (value > 0)
                    value = RoughStep.Floor;
            }
        }
    }

    public void Save(BinaryWriter writer)
    {
        writer.Write(Lanes);
        writer.Write(Clock);
        writer.WriteArray<int>(_paths);
        writer.WriteArray<long>(_startedAt);
        State.Save(writer);
        _noise.Save(writer);
    }

    public void Load(BinaryReader reader)
    {
        (Lanes, Clock, _paths, _startedAt) = (reader.ReadInt32(), reader.ReadInt64(), reader.ReadArray<int>(), reader.ReadArray<long>());
        State.Load(reader);
        _noise.Load(reader);
    }

    public void Dispose()
    {
        State.Dispose();
        Previous.Dispose();
        _noise.Dispose();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool AreAllOrdinary(ReadOnlySpan<double> row)
    {
        var all = Vector<long>.AllBitsSet;
        foreach (var values in MemoryMarshal.Cast<double, Vector<double>>(row))
            all &= Vector.GreaterThanOrEqual(values, new(RoughStep.Floor)) & Vector.LessThan(values, new(PathFailedException.Ceiling));
        return all == Vector<long>.AllBitsSet;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void BeginBlock()
    {
        if (Clock % StepsBetweenSweeps == 0)
        {
            _cancellation.ThrowIfCancellationRequested();
            Sweep();
        }

        // A pass of the widest kernel takes half of the lanes, in use or not.
        _laneSteps += (Lanes > LaneRows.Lanes / 2 ? LaneRows.Lanes : LaneRows.Lanes / 2) * StepsPerBlock;
        _noise.Draw(Lanes);
    }

    private PathFailedException Overgrown(int species)
    {
        int lane = Enumerable.Range(0, Lanes).First(lane => !(Math.Abs(State[species, lane]) < PathFailedException.Ceiling));
        return PathFailedException.Unbounded(FailureKind.Overgrown, _kernels.Model.SpeciesNames[species], Age(lane) * _settings.Dt);
    }
}
