using Ecosim.Core;
using Ecosim.Core.Simulation;

namespace Ecosim.Experiments.Planning;

/// <summary>Runs paths until they are done or the budget of operations is spent.</summary>
internal delegate Slice PathRunner(PathRange paths, byte[]? resume, double budget, CancellationToken cancellation);

/// <summary>A set of paths, cut into units by their cost in operations and so in the same way on every machine.</summary>
internal sealed class PathRound<T> : IRound where T : ITally<T>
{
    /// <summary>A few tenths of a second with wide vectors.</summary>
    private const double SliceCost = 2e10;

    /// <summary>Below this, handing a unit out costs a noticeable share of running it.</summary>
    public const double LeastUnitCost = 2e9;
    private const int UnitsWanted = 128;
    private const int Batch = 64;

    private readonly PathRange _paths;
    private readonly PathRunner _run;
    private readonly int _pathsPerUnit;

    /// <param name="pathCost">The operations that a path is expected to take.</param>
    /// <param name="share">The share of its job that the round is, for showing progress.</param>
    /// <param name="leastPaths">The fewest paths that keep a unit's vectors full.</param>
    public PathRound(PathRange paths, double pathCost, double share, PathRunner run, int leastPaths = Batch)
    {
        (_paths, _run) = (paths, run);
        double total = paths.Count * pathCost, target = Math.Clamp(total / UnitsWanted, LeastUnitCost, 0.75 * SliceCost);
        double wanted = Math.Max(Math.Floor(total / target), 1);

        // A few long paths are halved, so that they do not all wait on one core.
        double units = Math.Max(Math.Min(wanted, Math.Ceiling((double)paths.Count / leastPaths)), total > SliceCost ? 2 : 1);
        int grain = leastPaths < Batch ? 1 : paths.Count > Batch ? Batch : 16;
        _pathsPerUnit = (int)Math.Ceiling(paths.Count / units / grain) * grain;
        Units = ((paths.Count - 1) / _pathsPerUnit) + 1;
        SharePerCall = share / (Units * Math.Ceiling(total / Units / SliceCost));
        (Cost, IsSmall) = (total, Units == 1 && total <= SliceCost);
    }

    public int Units { get; }

    public double SharePerCall { get; }

    /// <summary>In operations.</summary>
    public double Cost { get; }

    public bool IsSmall { get; }

    public byte[] RunWhole(CancellationToken cancellation) => _run(_paths, null, double.PositiveInfinity, cancellation).Bytes;

    public UnitOutput Run(int unit, byte[]? resume, CancellationToken cancellation)
    {
        int before = unit * _pathsPerUnit;
        var slice = _run(new(_paths.First + before, Math.Min(_pathsPerUnit, _paths.Count - before)), resume, SliceCost, cancellation);
        return new(slice.Bytes, !slice.IsComplete ? UnitState.Unfinished : slice.HasFailed ? UnitState.Decisive : UnitState.Finished);
    }

    public byte[] Merge(IReadOnlyList<byte[]> parts)
    {
        var merged = Wire.Decode(parts[0], T.Read);
        foreach (byte[] part in parts.Skip(1))
            merged.Merge(Wire.Decode(part, T.Read));
        return Wire.Encode(merged.Write);
    }
}
