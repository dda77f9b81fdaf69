using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Splitting;

/// <summary>
/// A batch of paths that is looked at every few steps, for each path's progress and whether it is in the core. Only the
/// condition itself needs to be watched between steps. The swarm owns its batch.
/// </summary>
/// <param name="gauge">Gives the two readings from a state.</param>
internal sealed class Swarm(PathBatch batch, BoundKernel gauge) : IPathObserver, IDisposable
{
    public const int StepsBetweenLooks = PathBatch.ShortestBlock;

    private const int ProgressRow = 0;
    private const int InCoreRow = 1;

    private readonly LaneRows _readings = new(rows: 2);
    private int _started;

    public PathBatch Batch => batch;

    /// <summary>The steps since the look before that lanes took after their paths had arrived.</summary>
    public double IdleSteps { get; private set; }

    public double Progress(int lane) => _readings[ProgressRow, lane];

    public bool IsInCore(int lane) => _readings[InCoreRow, lane] != 0;

    /// <summary>Puts a path with fresh random numbers in a lane.</summary>
    /// <param name="from">Null for the initial values.</param>
    public void Launch(int lane, PathClone? from = null)
    {
        batch.Start(lane, _started, from);
        _started++;
    }

    /// <summary>Advances to the next look. Returns the lanes that met the condition on the way.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public LaneSet Advance()
    {
        IdleSteps = 0;
        var arrived = batch.AdvanceBlock(this);
        gauge.Run(ref batch.State[0, 0], ref batch.State[0, 0], ref _readings[0, 0], batch.Lanes);
        return arrived;
    }

    /// <summary>Keeps all lanes going from the initial values, to which a path that arrives is sent back.</summary>
    /// <param name="onLook">Gets the number of each look and the lanes that arrived, before those start again.</param>
    public void Recycle(long looks, Action<long, LaneSet> onLook)
    {
        while (!batch.IsFull)
            Launch(batch.Lanes);
        for (long look = 0; look < looks; look++)
        {
            var arrived = Advance();
            onLook(look, arrived);
            foreach (int lane in arrived)
                Launch(lane);
        }
    }

    public void Dispose()
    {
        batch.Dispose();
        _readings.Dispose();
    }

    void IPathObserver.Arrived(Arrival arrival) =>
        IdleSteps = IdleSteps + StepsBetweenLooks - arrival.StepInBlock - arrival.Fraction;

    void IPathObserver.RanOutOfSteps(int lane) =>
        throw new InvalidOperationException("A swarm sets no limit of steps.");
}
