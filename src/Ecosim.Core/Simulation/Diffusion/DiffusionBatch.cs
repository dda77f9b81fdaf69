using System.Runtime.CompilerServices;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Simulation.Diffusion.Crossing;
using Ecosim.Core.Simulation.Diffusion.Jumps;
using Ecosim.Core.Simulation.Diffusion.Minima;
using Ecosim.Core.Simulation.Diffusion.Refinement;
using Ecosim.Core.Simulation.Diffusion.Stepping;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Diffusion;

/// <summary>
/// Steps a batch of diffusion paths. The step kernel moves all lanes at once, and flags those whose step was not smooth
/// or came near the boundary. Only those are then looked into, one at a time.
/// </summary>
internal sealed class DiffusionBatch : PathBatch
{
    /// <summary>A smooth step changes a species by at most 60%, so this many cannot underflow or overflow it.</summary>
    private const int StepsBetweenRangeChecks = 64;

    /// <summary>What a refined sub-step costs, in steps of one lane.</summary>
    private const int SubstepCost = 100;

    /// <summary>What a piece of a step that is cut by events costs, in the same unit.</summary>
    private const int PieceCost = 30;

    private readonly StepKernels _kernels;
    private readonly BoundKernel _step;
    private readonly ColouredScale[] _coloured;
    private readonly LaneNoise _noise;
    private readonly SpeciesRange[] _ranges;
    private readonly CrossingDetector? _detector;
    private readonly LaneJumps? _jumps;
    private readonly DiffusionMinima? _minima;
    private readonly CancellationToken _cancellation;

    // A step reads one table and writes the other, so they take turns to hold the present state.
    private readonly LaneRows _even;
    private readonly LaneRows _odd;

    // Room for the two ends of one lane's step.
    private readonly GaugedState _before;
    private readonly GaugedState _after;

    private StepRefiner? _refiner;
    private CoefficientProbe? _probe;
    private long _laneSteps;

    /// <summary>Whether the events at the start of the latest path took it to the boundary.</summary>
    private bool _hasJumpedBeyond;

    public DiffusionBatch(StepKernels kernels, PathSettings settings, int stepsPerBlock, CancellationToken cancellation)
        : base(kernels.Model, settings, stepsPerBlock)
    {
        _kernels = kernels;
        _cancellation = cancellation;
        _step = kernels.StepFor(settings).Bind([.. settings.Inputs, settings.Dt]);
        _coloured = kernels.ColouredScalesAt(settings.Inputs);
        _detector = kernels.Boundary is null ? null : new CrossingDetector(kernels.Boundary, settings.Inputs);
        _noise = new LaneNoise(kernels, settings, stepsPerBlock);
        _ranges = [.. kernels.Model.Species.Select(species => new SpeciesRange(species.IsSigned))];
        _even = new LaneRows(kernels.Rows);
        _odd = new LaneRows(kernels.Rows);
        _before = kernels.NewGaugedState();
        _after = kernels.NewGaugedState();
        _minima = kernels.Dips is null ? null : new DiffusionMinima(kernels.Dips, kernels.Model, settings.Inputs);
        _jumps = kernels.Jumps is null ? null : new LaneJumps(kernels, kernels.Jumps, settings, () => Refiner, _minima);
    }

    public override LaneRows State => (Clock & 1) == 0 ? _even : _odd;

    public override double Work =>
        (double)_kernels.StepCost
        * (_laneSteps + (SubstepCost * (_refiner?.Substeps ?? 0)) + (PieceCost * (_jumps?.Pieces ?? 0)));

    /// <summary>The state before the last step.</summary>
    private LaneRows Previous => (Clock & 1) == 0 ? _odd : _even;

    /// <summary>Made when it is first needed, since most models never need it.</summary>
    private StepRefiner Refiner =>
        _refiner ??= new StepRefiner(_kernels, Settings, _detector, Totals, Incidents) { Minima = _minima };

    private CrossingDetector Detector => _detector ?? throw new InvalidOperationException("There is no boundary.");

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Advance(long steps)
    {
        long end = Clock + steps;
        while (Clock < end)
        {
            int stepInBlock = StepInBlock(Clock);
            if (stepInBlock == 0)
                BeginBlock();

            // The kernel stops early after a step that was rough in any lane.
            int most = (int)Math.Min(end - Clock, StepsPerBlock - stepInBlock);
            ref double draws = ref _noise.DrawsOf(stepInBlock);
            int rows = _kernels.DrawsPerStep;
            ulong rough = _step.RunSteps(
                ref State[0, 0],
                ref draws,
                rows,
                ref Previous[0, 0],
                Lanes,
                most,
                out int taken
            );
            Clock += taken;
            foreach (int lane in new LaneSet(rough))
            {
                if (_minima is null)
                    Refine(lane);
                else
                    RefineWith(_minima, lane);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override LaneSet AdvanceBlock(IPathObserver observer, long mostSteps = long.MaxValue)
    {
        BeginBlock();
        var ended = LaneSet.None;
        for (int step = 0; step < StepsPerBlock; step++)
        {
            Clock++;
            var flagged = new LaneSet(_step.Run(ref Previous[0, 0], ref _noise.DrawsOf(step), ref State[0, 0], Lanes));
            foreach (int lane in flagged.Except(ended))
            {
                if (FindArrival(lane) is not double fraction)
                    continue;
                ended = ended.With(lane);
                observer.Arrived(new Arrival(lane, Age(lane) - 1, step, fraction));
            }

            ended = EndThoseOutOfSteps(ended, mostSteps, observer);
        }

        return ended;
    }

    public override bool StartsBeyond(int lane)
    {
        _after.ReadFrom(State, lane);
        return _hasJumpedBeyond || Detector.Holds(_after);
    }

    public override double[] StateBeforeEnd(int lane) => ReadState(Previous, lane);

    public override ReadOnlySpan<double> Minima(int function) => State.Row(_kernels.MinimaRow + function)[..Lanes];

    public override bool StaysAtZero(int species, int lane, double trace)
    {
        // A coloured noise may turn either way, so the state is tried with each of them reversed too.
        double[] state = StateOf(lane);
        double[] mirrored = StateOf(lane);
        for (int c = 0; c < Layout.ColouredCount; c++)
            mirrored[Layout.Coloured(c)] = -state[Layout.Coloured(c)];

        bool mayRevive = _kernels.Jumps?.Revival.IsPossible(species, Settings.Inputs, state) ?? false;
        return !mayRevive && Stays(state) && Stays(mirrored);

        bool Stays(double[] at) =>
            CoefficientsWith(species, 0, at) is { Sd: 0 } atZero && atZero.Drift <= trace / Settings.Dt;
    }

    /// <summary>a/x − ½ (b/x)², by Itô's formula. That leaves out events, so it is not given where they act.</summary>
    public override double LogGrowth(int species, double[] state)
    {
        if (_kernels.Model.Events.Any(one => one.EffectOn(Layout.Names[species]) is not null))
            return double.NaN;

        double x = state[species];
        var coefficients = CoefficientsWith(species, x, state);
        double perCapitaSd = coefficients.Sd / x;
        return (coefficients.Drift / x) - (0.5 * perCapitaSd * perCapitaSd);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void CheckRange()
    {
        for (int i = 0; i < Layout.SpeciesCount; i++)
        {
            if (!_ranges[i].IsOrdinary(State.Row(i)))
                CheckLanesOf(i);
        }
    }

    public override void Save(BinaryWriter writer)
    {
        base.Save(writer);
        State.Save(writer);
        _noise.Save(writer);
        _jumps?.Save(writer);
        foreach (var range in _ranges)
            range.Save(writer);
    }

    public override void Load(BinaryReader reader)
    {
        base.Load(reader);
        State.Load(reader);
        _noise.Load(reader);
        _jumps?.Load(reader);
        foreach (var range in _ranges)
            range.Load(reader);
    }

    public override void Dispose()
    {
        _even.Dispose();
        _odd.Dispose();
        _noise.Dispose();
    }

    protected override void StartLane(int lane, PathClone? from)
    {
        _noise.Start(lane, PathIn(lane));
        foreach (var range in _ranges)
            range.Forget(lane);
        if (from is null)
            SetInitialState(lane);
        else
            State.SetLane(lane, from.State);
        _minima?.Begin(StateOf(lane));
        _hasJumpedBeyond = _jumps is not null && _jumps.Start(State, lane, PathIn(lane), isNew: from is null);
        if (_minima is not null)
            State.SetLane(lane, _minima.Lowest, _kernels.MinimaRow);
        WriteGauge(lane);
    }

    private void WriteGauge(int lane)
    {
        if (_detector is null)
            return;

        State.GetLane(lane, _after.State);
        if (!_detector.Measure(_after))
            throw PathFailedException.UndefinedBoundary(Layout, _after.State);
        _after.WriteGaugeTo(State, lane);
    }

    protected override void CopyLane(int from, int to)
    {
        State.CopyLane(from, to);
        _noise.CopyLane(from, to);
        _jumps?.CopyLane(from, to);
        foreach (var range in _ranges)
            range.CopyLane(from, to);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void CheckLanesOf(int species)
    {
        var row = State.Row(species);
        for (int lane = 0; lane < Lanes; lane++)
        {
            if (!SpeciesRange.IsBounded(row[lane]))
            {
                throw PathFailedException.Unbounded(
                    FailureKind.Overgrown,
                    Layout.Names[species],
                    Age(lane) * Settings.Dt
                );
            }
            Incidents.Add(species, _ranges[species].Enforce(lane, ref row[lane]));

            // The kernel holds a species at zero unasked, so only the total shows that it has.
            if (
                row[lane] == 0
                && Totals.Any
                && Totals.BrokenAt(StateOf(lane)) is { } total
                && total.Weights[species] != 0
            )
            {
                Incidents.Add(species, Incident.BrokeTotal);
            }
        }
    }

    private Coefficients CoefficientsWith(int species, double value, double[] state)
    {
        _probe ??= new CoefficientProbe(_kernels, Settings.Inputs);
        return _probe.With(species, value, state, new double[_kernels.DrawsPerStep]);
    }

    private int StepInBlock(long clock) => (int)clock & (StepsPerBlock - 1);

    /// <summary>The species start at their initial values, and each coloured noise from its stationary law.</summary>
    private void SetInitialState(int lane)
    {
        bool isStaggered = Settings.Stagger > 0;
        bool isShaken = Settings.Shake > 0;
        var random = _coloured.Length > 0 || isStaggered || isShaken ? PathIn(lane).Start : default;
        for (int tally = 0; tally < Layout.TallyCount; tally++)
            State[Layout.Tally(tally), lane] = 0;
        State.SetLane(lane, isShaken ? ShakenStart(ref random) : Settings.Start);
        for (int c = 0; c < _coloured.Length; c++)
            State[Layout.Coloured(c), lane] = _coloured[c].Sd * random.Normal();
        State[Layout.Time, lane] = isStaggered ? Settings.Stagger * random.Uniform() : 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void BeginBlock()
    {
        if (Clock % StepsBetweenRangeChecks == 0)
        {
            _cancellation.ThrowIfCancellationRequested();
            CheckRange();
        }

        _laneSteps += LaneRows.PaidFor(Lanes) * StepsPerBlock;
        _noise.Draw(Lanes);
    }

    /// <summary>The fraction of the last step at which a flagged lane's path met the boundary, if it did.</summary>
    private double? FindArrival(int lane)
    {
        bool wasSmooth = State[_kernels.SmoothnessRow, lane] != 0;
        if (!wasSmooth)
            return Refine(lane);

        var detector = Detector;
        _before.ReadFrom(Previous, lane);
        _after.ReadFrom(State, lane);
        if (!detector.IsDefined(_after))
            throw PathFailedException.UndefinedBoundary(Layout, _after.State);

        var bridge = new Bridge(_before, _after, Settings.Dt);
        if (detector.IsAwkward(bridge))
            return Refine(lane);

        var path = PathIn(lane);
        double exponential = -PortableMath.Log(path.Crossing(Age(lane)));
        return detector.Find(bridge, exponential, path, Age(lane));
    }

    /// <summary>
    /// Redoes a lane's last step in sub-steps. Returns the fraction at which it met the boundary, if so.
    /// </summary>
    private double? Refine(int lane)
    {
        _cancellation.ThrowIfCancellationRequested();
        if (_jumps is not null)
            return RetakeWithEvents(_jumps, lane);

        var refiner = Refiner;
        int white = _kernels.System.Sources;
        refiner.Current.ReadFrom(Previous, lane);
        _noise.ReadWhite(StepInBlock(Clock - 1), lane, refiner.Draws.AsSpan(0, white));
        State.GetLane(lane, refiner.Draws.AsSpan(white, Layout.ColouredCount), Layout.Coloured(0));

        double? arrival = refiner.Refine(PathIn(lane), Age(lane), Settings.Dt);

        // The coloured noises and the time stay as the kernel left them.
        State.SetLane(lane, refiner.Current.State.AsSpan(0, Layout.SpeciesCount));
        refiner.Current.WriteGaugeTo(State, lane);
        return arrival;
    }

    /// <summary>Redoes a lane's last step, and with it the minima that the kernel found in that step.</summary>
    private void RefineWith(DiffusionMinima minima, int lane)
    {
        Previous.GetLane(lane, minima.Lowest, _kernels.MinimaRow);
        minima.BeginStep(PathIn(lane), Age(lane));
        Refine(lane);
        State.SetLane(lane, minima.Lowest, _kernels.MinimaRow);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double? RetakeWithEvents(LaneJumps jumps, int lane)
    {
        ref double normals = ref _noise.DrawsOf(StepInBlock(Clock - 1));
        double? arrival = jumps.Retake(Previous, State, lane, ref normals, PathIn(lane), Age(lane));
        for (int i = 0; i < _ranges.Length; i++)
            _ranges[i].NoteJump(lane, Previous[i, lane], State[i, lane]);
        if (arrival is null)
            WriteGauge(lane);
        return arrival;
    }
}
