using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Diffusion.Minima;
using Ecosim.Core.Simulation.Diffusion.Refinement;
using Ecosim.Core.Simulation.Diffusion.Stepping;

namespace Ecosim.Core.Simulation.Diffusion.Jumps;

/// <summary>
/// Keeps the events of each lane of a diffusion's batch, and hands its eventful steps to a <see cref="JumpStep"/>.
/// </summary>
internal sealed class LaneJumps(
    StepKernels kernels,
    JumpKernels jumps,
    PathSettings settings,
    Func<StepRefiner> refiner,
    DiffusionMinima? minima
)
{
    /// <summary>
    /// The alarm is this share of a step early, since a lane's time gathers rounding as it is stepped.
    /// </summary>
    private const double AlarmLead = 0.01;

    private readonly JumpStep _step = new(kernels, jumps, settings.Inputs, refiner, minima);
    private readonly int _hazardRow = kernels.JumpRow;
    private readonly int _alarmRow = kernels.JumpRow + 1;
    private readonly int _white = kernels.System.Sources;
    private readonly int _coloured = kernels.Model.Layout.ColouredCount;
    private JumpPath[] _paths = new JumpPath[LaneRows.Lanes];

    /// <summary>The pieces tried so far, over all steps.</summary>
    public long Pieces => _step.Tried;

    /// <summary>
    /// Takes up the path whose state has been put in a lane. A new one has the events of time 0, and then runs up to
    /// the time in its state if that is later.
    /// </summary>
    /// <returns>Whether the events took it to the boundary.</returns>
    public bool Start(LaneRows rows, int lane, PathIdentity identity, bool isNew)
    {
        double[] state = _step.State;
        rows.GetLane(lane, state);
        ref var path = ref _paths[lane];
        path = new JumpPath
        {
            Events = identity.Events,
            Bridges = identity.Bridges,
            Origin = state[^1],
        };
        path.Hazard = path.Events.QuickExponential();
        path.NextMoment = _step.Queue.Timetable.NextAfter(path.Origin);

        bool isBeyond = false;
        if (isNew)
        {
            state[^1] = 0;
            isBeyond = _step.Queue.Begin(state, ref path.Events, out path.NextMoment);
        }

        while (state[^1] < path.Origin && !isBeyond)
        {
            _step.Pieces.BeginAfresh(state, Math.Min(state[^1] + settings.Dt, path.Origin), ref path.Bridges);
            isBeyond = _step.Take(ref path, identity, start: state[^1]) is not null;
        }

        if (!isBeyond)
            _step.CheckRates();
        Write(rows, lane);
        return isBeyond;
    }

    /// <summary>Takes a lane's last step again, with its events.</summary>
    /// <param name="age">The path's age after the step.</param>
    /// <returns>The fraction of the step at which the path met the boundary, if it did.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double? Retake(
        LaneRows before,
        LaneRows after,
        int lane,
        ref double normals,
        PathIdentity identity,
        long age
    )
    {
        ref var path = ref _paths[lane];
        double start = path.Origin + ((age - 1) * settings.Dt);
        before.GetLane(lane, _step.State);

        path.Hazard = before[_hazardRow, lane];

        double[] draws = _step.Pieces.Begin(end: path.Origin + (age * settings.Dt)).Draws;
        for (int j = 0; j < draws.Length; j++)
            draws[j] = Unsafe.Add(ref normals, (j * LaneRows.Lanes) + lane);
        after.GetLane(lane, draws.AsSpan(_white, _coloured), kernels.System.Size);

        double? arrival = _step.Take(ref path, identity, start);
        Write(after, lane);
        return (arrival - start) / settings.Dt;
    }

    public void CopyLane(int from, int to) => _paths[to] = _paths[from];

    public void Save(BinaryWriter writer) => writer.WriteArray<JumpPath>(_paths);

    public void Load(BinaryReader reader) => _paths = reader.ReadArray<JumpPath>();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Write(LaneRows rows, int lane)
    {
        rows.SetLane(lane, _step.State);
        rows[_hazardRow, lane] = _paths[lane].Hazard;
        rows[_alarmRow, lane] = _paths[lane].NextMoment - (AlarmLead * settings.Dt);
    }
}
