using Ecosim.Core;
using Ecosim.Core.Kernels;
using Ecosim.Core.Simulation;

namespace Ecosim.Experiments.Planning;

/// <summary>Runs paths until they are done or the budget of operations is spent.</summary>
internal delegate Slice PathRunner(PathRange paths, byte[]? resume, double budget, CancellationToken cancellation);

/// <summary>
/// A set of paths, cut into units by their cost in operations and so in the same way on every machine.
/// </summary>
internal sealed class PathRound<T> : IRound
    where T : ITally<T>
{
    /// <summary>In operations. Below this, handing a unit out costs a noticeable share of running it.</summary>
    public const double LeastUnitCost = 2e9;

    /// <summary>The budget of one call: a few tenths of a second with wide vectors.</summary>
    private const double SliceCost = 2e10;

    /// <summary>A unit aims below a slice, so that one a little dearer than expected still ends in one call.</summary>
    private const double MostUnitCost = 0.75 * SliceCost;

    /// <summary>Enough to keep a cluster busy to near the round's end.</summary>
    private const int UnitsWanted = 128;

    /// <summary>A single batch of paths may be cut at multiples of this, which still fill whole vectors.</summary>
    private const int PartOfBatch = 16;

    private readonly PathRange _paths;
    private readonly PathRunner _run;
    private readonly int _pathsPerUnit;

    /// <param name="pathCost">The operations that a path is expected to take.</param>
    /// <param name="share">
    /// The share of its job that the round is, for showing progress. Zero leaves it to <see cref="Pacing"/>.
    /// </param>
    /// <param name="leastPaths">The fewest paths that keep a unit's vectors full.</param>
    public PathRound(PathRange paths, double pathCost, double share, PathRunner run, int leastPaths = LaneRows.Lanes)
    {
        _paths = paths;
        _run = run;
        Cost = paths.Count * pathCost;
        _pathsPerUnit = PathsPerUnit(paths.Count, Cost, leastPaths);
        Units = ((paths.Count - 1) / _pathsPerUnit) + 1;
        Calls = Units * Math.Max(Math.Ceiling(Cost / Units / SliceCost), 1);
        Share = share;
    }

    public int Units { get; }

    /// <summary>How many calls of <see cref="Run"/> it is expected to take.</summary>
    public double Calls { get; }

    public double Share { get; }

    public double SharePerCall => Share / Calls;

    /// <summary>In operations.</summary>
    public double Cost { get; }

    /// <summary>Whether it is a single call, and so not worth sharing out.</summary>
    public bool IsSmall => Units == 1 && Cost <= SliceCost;

    public byte[] RunWhole(CancellationToken cancellation) =>
        _run(_paths, resume: null, budget: double.PositiveInfinity, cancellation).Bytes;

    public UnitOutput Run(int unit, byte[]? resume, CancellationToken cancellation)
    {
        int before = unit * _pathsPerUnit;
        var paths = new PathRange(_paths.First + before, Math.Min(_pathsPerUnit, _paths.Count - before));
        var slice = _run(paths, resume, SliceCost, cancellation);
        if (!slice.IsComplete)
            return new UnitOutput(slice.Bytes, UnitState.Unfinished);
        return new UnitOutput(slice.Bytes, slice.HasFailed ? UnitState.Decisive : UnitState.Finished);
    }

    public byte[] Merge(IReadOnlyList<byte[]> parts)
    {
        var merged = Wire.Decode(parts[0], T.Read);
        foreach (byte[] part in parts.Skip(1))
            merged.Merge(Wire.Decode(part, T.Read));
        return Wire.Encode(merged.Write);
    }

    private static int PathsPerUnit(int paths, double cost, int leastPaths)
    {
        double unitCost = Math.Clamp(cost / UnitsWanted, LeastUnitCost, MostUnitCost);
        double unitsByCost = Math.Max(Math.Floor(cost / unitCost), 1);
        double unitsByPaths = Math.Ceiling((double)paths / leastPaths);

        // A few long paths are halved, so that they do not all wait on one core.
        int fewestUnits = cost > SliceCost ? 2 : 1;
        double units = Math.Max(Math.Min(unitsByCost, unitsByPaths), fewestUnits);
        int grain = Grain(paths, leastPaths);
        return (int)Math.Ceiling(paths / units / grain) * grain;
    }

    /// <summary>A unit's paths are a multiple of this.</summary>
    private static int Grain(int paths, int leastPaths)
    {
        if (leastPaths < LaneRows.Lanes)
            return 1;
        return paths > LaneRows.Lanes ? LaneRows.Lanes : PartOfBatch;
    }
}
