using System.Numerics;
using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;

namespace Ecosim.Core.Simulation.Splitting;

/// <summary>A state on the way, and the highest progress of the path that led to it; infinite if that met the condition.</summary>
internal readonly record struct Waypoint(double[] State, double Progress)
{
    public static Waypoint Arrived { get; } = new([], double.PositiveInfinity);

    public bool HasArrived => State.Length == 0;
}

/// <summary>The crossings of the first level by paths that came from the core, in a steady state in which a path that arrives starts again.</summary>
/// <param name="Starts">The paths from the start whose fate is known; <paramref name="Settled"/> of them reached the core first.</param>
/// <param name="Steps">The steps of all lanes in which they were counted, less those that a lane idled between an arrival and the next look.</param>
internal sealed record Flux(List<Waypoint> Crossings, long Count, double Steps, int Starts, int Settled);

/// <summary>64 lanes of paths that are looked at every few steps. Only the condition itself needs to be watched between steps.</summary>
internal sealed class Swarm : IDisposable
{
    public const int StepsBetweenLooks = 4;

    private readonly PathBatch _batch;
    private readonly BoundKernel _gauge;
    private readonly LaneRows _readings = new(2);
    private readonly Arrivals _arrivals;
    private readonly int _size;
    private int _started;

    /// <summary>The steps that lanes took after their paths had arrived, since the look before.</summary>
    private double _idled;

    /// <param name="gauge">Gives the progress, and whether the state is in the core.</param>
    public Swarm(StepKernels kernels, BoundKernel gauge, PathSettings settings, CancellationToken cancellation)
    {
        (_batch, _gauge, _size) = (new(kernels, settings, StepsBetweenLooks, cancellation), gauge, kernels.Model.StateNames.Count);
        _arrivals = new(kernels.Model, _batch, settings.Dt);
    }

    /// <summary>The operations spent so far.</summary>
    public double Work => _batch.Work;

    public double Progress(int lane) => _readings[0, lane];

    public double[] StateOf(int lane) => _batch.StateOf(lane);

    /// <summary>Keeps all lanes going from the start, and calls <paramref name="look"/> with the number of each look and the lanes that arrived, before those start again.</summary>
    public void Recycle(long looks, Action<long, ulong> look)
    {
        for (; _batch.Lanes < LaneRows.Lanes; _batch.Lanes++)
            Launch(_batch.Lanes, null);
        for (long k = 0; k < looks; k++)
        {
            ulong arrived = Advance();
            look(k, arrived);
            for (; arrived != 0; arrived &= arrived - 1)
                Launch(BitOperations.TrailingZeroCount(arrived), null);
        }
    }

    public Flux MeasureFlux(double level, long burnIn, long window, int mostKept)
    {
        var (crossings, count, starts, settled) = (new List<Waypoint>(), 0L, 0, 0);
        ulong isArmed = 0, isFresh = ulong.MaxValue;
        long spacing = 1;
        double steps = 0;
        Recycle(burnIn + window, (look, arrived) =>
        {
            ulong inCore = 0, beyond = arrived;
            for (int lane = 0; lane < LaneRows.Lanes; lane++)
                (inCore, beyond) = (inCore | ((_readings[1, lane] != 0 ? 1UL : 0) << lane), beyond | ((Progress(lane) >= level ? 1UL : 0) << lane));
            inCore &= ~arrived;
            steps += look >= burnIn ? (StepsBetweenLooks * LaneRows.Lanes) - _idled : 0;
            for (ulong crossed = look >= burnIn ? isArmed & beyond : 0; crossed != 0; crossed &= crossed - 1)
            {
                int lane = BitOperations.TrailingZeroCount(crossed);
                if (count++ % spacing == 0)
                    crossings.Add((arrived >> lane & 1) != 0 ? Waypoint.Arrived : new(StateOf(lane), Progress(lane)));
                if (crossings.Count == 2 * mostKept)
                    (crossings, spacing) = ([.. crossings.Where((_, k) => k % 2 == 0)], 2 * spacing);
            }
            (starts, settled) = (starts + BitOperations.PopCount(isFresh & (inCore | arrived)), settled + BitOperations.PopCount(isFresh & inCore));
            (isArmed, isFresh) = ((isArmed & ~beyond) | inCore, (isFresh & ~inCore) | arrived);
        });
        return new(crossings, count, steps, starts, settled);
    }

    /// <summary>Runs a trial from each waypoint until it reaches the level, meets the condition, or falls back into the core.</summary>
    /// <returns>Where each ended, with its highest progress; and whether any was given up after the <paramref name="longest"/> steps.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (Waypoint[] Ends, bool IsStuck) Try(Waypoint[] from, double level, long longest)
    {
        var (ends, trials, peaks) = (from.ToArray(), new int[LaneRows.Lanes], new double[LaneRows.Lanes]);
        bool wasStuck = false;
        int next = 0;
        for (_batch.Empty(); _batch.Lanes < LaneRows.Lanes && TryLaunch(_batch.Lanes);)
            _batch.Lanes++;
        while (_batch.Lanes > 0)
        {
            ulong arrived = Advance();
            for (int lane = _batch.Lanes - 1; lane >= 0; lane--)
            {
                bool hasArrived = (arrived >> lane & 1) != 0, isUp = Progress(lane) >= level, isStuck = _batch.Age(lane) > longest;
                peaks[lane] = Progress(lane) > peaks[lane] ? Progress(lane) : peaks[lane];
                if (!hasArrived && !isUp && !isStuck && _readings[1, lane] == 0)
                    continue;
                ends[trials[lane]] = hasArrived ? Waypoint.Arrived : new(isUp ? StateOf(lane) : from[trials[lane]].State, peaks[lane]);
                wasStuck |= isStuck;
                if (TryLaunch(lane))
                    continue;
                _batch.Retire(lane);
                (trials[lane], peaks[lane]) = (trials[_batch.Lanes], peaks[_batch.Lanes]);
            }
        }
        return (ends, wasStuck);

        bool TryLaunch(int lane)
        {
            while (next < from.Length && from[next].Progress >= level)
                next++;
            if (next == from.Length)
                return false;
            (trials[lane], peaks[lane]) = (next, from[next].Progress);
            Launch(lane, from[next++].State);
            return true;
        }
    }

    public void Dispose()
    {
        _batch.Dispose();
        _readings.Dispose();
    }

    private void Launch(int lane, double[]? state)
    {
        _batch.Start(lane, _started++);
        if (state is not null)
            _batch.State.SetLane(lane, state.AsSpan(0, _size));
        _arrivals.Begin(lane);
    }

    /// <summary>Returns the lanes that met the condition.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ulong Advance()
    {
        ulong arrived = 0;
        _idled = 0;
        for (int step = 0; step < StepsBetweenLooks; step++)
        {
            for (ulong named = _batch.Step() & ~arrived; named != 0; named &= named - 1)

            {
                if (_arrivals.Examine(BitOperations.TrailingZeroCount(named)) is double fraction)
                    (arrived, _idled) = (arrived | (named & (0 - named)), _idled + StepsBetweenLooks - step - fraction);
            }
        }
        _gauge.Run(ref _batch.State[0, 0], ref _batch.State[0, 0], ref _readings[0, 0], _batch.Lanes);
        return arrived;
    }
}
