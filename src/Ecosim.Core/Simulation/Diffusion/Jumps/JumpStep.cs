using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Diffusion.Minima;
using Ecosim.Core.Simulation.Diffusion.Refinement;
using Ecosim.Core.Simulation.Diffusion.Stepping;
using Ecosim.Core.Simulation.Events.Firing;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Diffusion.Jumps;

/// <summary>What a diffusion's path keeps for its events.</summary>
internal struct JumpPath
{
    /// <summary>The source of the events' times and draws, which a run at half the step therefore shares.</summary>
    public Xoshiro Events;

    /// <summary>The source of the noise at the cuts.</summary>
    public Xoshiro Bridges;

    /// <summary>The time at which its age is zero.</summary>
    public double Origin;

    /// <summary>That of its next timed event.</summary>
    public double NextMoment;

    /// <summary>See <see cref="Events.Firing.Hazard"/>.</summary>
    public double Hazard;
}

/// <summary>
/// Takes one path through a step that may hold events. The step is cut at each of them, and the equations are followed
/// over the pieces. A timed event comes at its moment, a random one when its rates have used up the path's hazard, and
/// a trigger where the bridge over a piece meets its boundary.
/// </summary>
internal sealed class JumpStep
{
    /// <summary>
    /// The halvings of a rough piece, across which the rates and the conditions cannot be taken as linear.
    /// </summary>
    private const int RoughDepth = 3;

    /// <summary>The same with a trigger in reach. Rough pieces are dear, and this places it to 3% of a step.</summary>
    private const int RoughTriggerDepth = 5;

    /// <summary>
    /// The halvings that place a switch in a rate, or tell which of several boundaries was met first.
    /// </summary>
    private const int FineDepth = 10;

    /// <summary>The halvings at a corner, a bend or a narrow part of a trigger's boundary.</summary>
    private const int AwkwardDepth = 12;

    /// <summary>A trigger that fires more often than this within a step does so without end.</summary>
    private const int MostTriggersPerStep = 1000;

    /// <summary>A step that needs more pieces than this fails, so that nothing hangs.</summary>
    private const int MostPieces = 1 << 20;

    private readonly JumpKernels _kernels;
    private readonly PieceMover _mover;
    private readonly EventRates _rates;
    private readonly TriggerSet _triggers;
    private readonly PieceWatch? _boundary;
    private readonly BoundKernel? _switchCheck;
    private readonly DiffusionMinima? _minima;

    // The step that is being taken.
    private PathIdentity _identity;
    private int _triggered;

    /// <summary>The total rate of the random events in the present state.</summary>
    private double _rate;

    /// <summary>
    /// The time of the next random event, once it is known to fall within the step. Otherwise infinite.
    /// </summary>
    private double _jumpTime;

    public JumpStep(
        StepKernels kernels,
        JumpKernels jumps,
        double[] inputs,
        Func<StepRefiner> refiner,
        DiffusionMinima? minima
    )
    {
        _kernels = jumps;
        _mover = new PieceMover(kernels, inputs, refiner, minima);
        _minima = minima;
        _rates = new EventRates(jumps.Code, inputs);
        Queue = new EventQueue(jumps.Code, inputs) { Minima = minima };
        Pieces = new Pieces(kernels, inputs);
        _triggers = new TriggerSet(jumps, inputs, _mover, Queue);
        _boundary = kernels.Boundary is null ? null : new PieceWatch(kernels.Boundary, inputs, _mover.From, _mover.To);
        _switchCheck = jumps.SwitchCheck?.Bind(inputs);
        if (minima is not null && !_triggers.IsEmpty)
            minima.IsPossible = _triggers.AreUnchangedAt;
    }

    /// <summary>The caller fills in the state at the start of the step. Afterwards it is the path at its end.</summary>
    public double[] State => _mover.From;

    /// <summary>The caller begins these with the whole step.</summary>
    public Pieces Pieces { get; }

    public EventQueue Queue { get; }

    /// <summary>The pieces tried so far, over all steps.</summary>
    public long Tried { get; private set; }

    private double Now => State[^1];

    /// <summary>Makes sure that the rates in the state are possible.</summary>
    public void CheckRates() => _rate = _rates.Read(State);

    /// <param name="start">The time at which the step begins. That in the state has gathered rounding.</param>
    /// <returns>The time at which the path met the boundary, if it did.</returns>
    /// <exception cref="PathFailedException">The path cannot be continued.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double? Take(ref JumpPath path, PathIdentity identity, double start)
    {
        _identity = identity;
        _triggered = 0;
        _triggers.Muted = 0;
        _jumpTime = double.PositiveInfinity;
        Queue.Resume(State);
        State[^1] = start;
        if (!_kernels.RatesAreConstant || Tried == 0)
            _rate = _rates.Read(State);

        // A condition on time may have turned true within that rounding.
        if (!_triggers.IsEmpty && Settle(ref path) is double atOnce)
            return atOnce;

        for (long mostTried = Tried + MostPieces; !Pieces.IsEmpty; Tried++)
        {
            if (Tried > mostTried)
                throw EventFailures.TooMany(_kernels.Code.Model, State);

            if (Advance(ref path) is double arrival)
                return arrival;
        }

        return null;
    }

    /// <summary>Covers the next piece and carries out the events at its end, or else cuts it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double? Advance(ref JumpPath path)
    {
        if (!_kernels.RatesMove)
            FindJump(ref path, rateAtEnd: _rate);

        double due = Math.Min(path.NextMoment, _jumpTime);
        if (due <= Now)
            return Settle(ref path);

        if (!Timetable.HasCome(Pieces.Next.End, due))
            Pieces.Cut(State, due, ref path.Bridges);

        var piece = Pieces.Next;
        bool isSmooth = _mover.TrySmoothly(piece);
        if (Pieces.TryHalve(State, HalvingsNeeded(isSmooth, path.Hazard), ref path.Bridges))
            return null;

        double rateAtEnd = _kernels.RatesMove && isSmooth ? _rates.TryRead(_mover.To) ?? 0 : _rate;
        if (_kernels.RatesMove && FindJump(ref path, rateAtEnd))
            return null;

        bool isPlain = isSmooth && _boundary is null && _triggers.IsEmpty;
        return isPlain ? Accept(ref path, rateAtEnd) : LookCloser(ref path, isSmooth, rateAtEnd);
    }

    /// <summary>
    /// Sets the time of the next random event if that falls within the next piece. Returns whether it did.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool FindJump(ref JumpPath path, double rateAtEnd)
    {
        double h = Math.Min(Pieces.Next.End, path.NextMoment) - Now;
        if (double.IsFinite(_jumpTime) || h * (_rate + rateAtEnd) / 2 <= Math.Max(path.Hazard, 0))
            return false;

        _jumpTime = Now + Hazard.TimeToSpend(Math.Max(path.Hazard, 0), _rate, rateAtEnd, h);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int HalvingsNeeded(bool isSmooth, double hazard)
    {
        if (!isSmooth)
            return _kernels.RatesMove || !_triggers.IsEmpty ? RoughDepth : 0;

        return _switchCheck is not null && MayHaveSwitched(_switchCheck, hazard) ? FineDepth : 0;
    }

    private bool MayHaveSwitched(BoundKernel check, double hazard) =>
        !check.Run(State, [.. _mover.To, Pieces.Next.End - Now, hazard], []);

    /// <summary>Refines a piece that needs it, and looks for the triggers and the boundary within it.</summary>
    private double? LookCloser(ref JumpPath path, bool isSmooth, double rateAtEnd)
    {
        var piece = Pieces.Next;
        double h = piece.End - Now;
        bool isRefined = !isSmooth || (_boundary is not null && (!_boundary.Measure(h) || _boundary.IsAwkward));
        double? arrival = isRefined ? _mover.Refine(piece, _boundary?.Detector, _identity, ref path.Bridges) : null;
        bool isBoundaryNear = isRefined ? arrival is not null : _boundary is { IsInReach: true };

        _triggers.Measure(h);
        if (Pieces.TryHalve(State, HalvingsForTriggers(isSmooth, isBoundaryNear), ref path.Bridges))
            return null;

        double exponential = isBoundaryNear || _triggers.InReach > 0 ? path.Bridges.QuickExponential() : 0;
        if (_triggers.FindFirst(exponential, _identity, ref path.Bridges) is { } change)
            return Meet(change, ref path);

        if (!isRefined && isBoundaryNear)
            arrival = _boundary!.Find(exponential, _identity, ref path.Bridges);
        return arrival is double fraction ? Now + (fraction * h) : Accept(ref path, rateAtEnd);
    }

    private int HalvingsForTriggers(bool isSmooth, bool isBoundaryNear)
    {
        if (_triggers.IsAwkward)
            return AwkwardDepth;

        if (_triggers.InReach > (isBoundaryNear ? 0 : 1))
            return FineDepth;

        return _triggers.InReach > 0 && !isSmooth ? RoughTriggerDepth : 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double? Accept(ref JumpPath path, double rateAtEnd)
    {
        path.Hazard -= (Pieces.Next.End - Now) * (_rate + rateAtEnd) / 2;
        _mover.NoteMinima();
        _mover.Accept();
        Pieces.DropNext();

        bool isDue = Timetable.HasCome(Math.Min(path.NextMoment, _jumpTime), Now);
        return isDue || _kernels.RatesMove || !_triggers.IsEmpty ? Settle(ref path) : null;
    }

    /// <summary>Carries out the events that are due now.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double? Settle(ref JumpPath path)
    {
        Queue.AddTimed(Now, ref path.NextMoment);
        if (Timetable.HasCome(_jumpTime, Now))
        {
            _jumpTime = double.PositiveInfinity;
            double total = _kernels.RatesMove ? _rates.Read(State) : _rate;
            if (_rates.Choose(path.Events.Uniform() * total) is int index)
                Queue.Add(index);
            path.Hazard = path.Events.QuickExponential();
        }

        if (Queue.Fire(State, ref path.Events) || (Queue.HasChanged && _boundary is not null && _boundary.HoldsNow()))
            return Now;

        if (Queue.HasChanged)
            Forget(ref path);
        if ((Queue.HasChanged && !_kernels.RatesAreConstant) || _kernels.RatesMove)
            _rate = _rates.Read(State);
        return null;
    }

    /// <summary>Drops what was known of the rest of the step. A wait has no memory, so it can start again.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Forget(ref JumpPath path)
    {
        _triggers.Muted = 0;
        if (double.IsFinite(_jumpTime))
            path.Hazard = path.Events.QuickExponential();
        _jumpTime = double.PositiveInfinity;
    }

    /// <summary>Takes the path to where a trigger's condition changed, and fires it if it turned true.</summary>
    private double? Meet(TriggerChange change, ref JumpPath path)
    {
        int index = _kernels.Code.Triggers[change.Number];
        if (++_triggered > MostTriggersPerStep)
            throw EventFailures.Endless(_kernels.Code.Model, index, State);

        double start = Now;
        LandOn(change, ref path);
        path.Hazard -= (Now - start) * _rate;
        uint muted = _triggers.Muted;
        Forget(ref path);

        // The path may lie a hair's breadth short, so the trigger goes by what was found and not by its condition.
        uint bit = 1u << change.Number;
        if (change.IsEntering)
        {
            Queue.Held |= bit;
            Queue.Add(index);
        }

        double? arrival = Settle(ref path);
        if (!Queue.HasChanged)
            _triggers.Muted = change.IsEntering ? muted | bit : muted;
        return arrival;
    }

    private void LandOn(TriggerChange change, ref JumpPath path)
    {
        double start = Now;
        double end = Pieces.Next.End;
        double time = start + (change.Fraction * (end - start));
        double[] from = _minima is null ? [] : [.. State];
        change.Watch.Remember();
        if (time > start && time < end)
        {
            Pieces.Cut(State, time, ref path.Bridges);
            if (!_mover.TrySmoothly(Pieces.Next))
                _mover.Refine(Pieces.Next, _boundary?.Detector, _identity, ref path.Bridges);
        }

        if (time > start)
            _mover.Accept();

        change.Watch.Land(State);
        State[^1] = Math.Clamp(Now, start, end);
        for (int i = 0; i < _kernels.Code.Model.Species.Count; i++)
            State[i] = _kernels.Code.Model.Species[i].IsSigned ? State[i] : Math.Max(State[i], 0);
        _minima?.Cross(from, State, h: Now - start);

        // The noise chose this moment, so what it does afterwards must be new.
        Pieces.Redraw(ref path.Bridges);
        if (Now >= Pieces.Next.End)
            Pieces.DropNext();
    }
}
