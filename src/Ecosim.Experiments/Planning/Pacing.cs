using Ecosim.Core.Simulation;

namespace Ecosim.Experiments.Planning;

/// <summary>
/// Finds a share of the job for the rounds that a method gives none, so that progress moves during them too. Those
/// before the main rounds are pilots. Those after them are checks, whose cost can be set against the main rounds'.
/// </summary>
internal sealed class Pacing
{
    /// <summary>A job has one to a few pilots, each with far fewer paths than its main round.</summary>
    private const double PilotShare = 0.05;

    /// <summary>
    /// A pilot's cost may be only a distant bound, so each call is taken to be at least this part of it.
    /// </summary>
    private const double LeastPartOfPilot = 0.01;

    // Of the rounds so far that had a share of their own.
    private double _mainShare;
    private double _mainCost;

    /// <summary>Takes the job's next round, and returns it with a share.</summary>
    /// <param name="parts">The sets of paths that the round is made of.</param>
    public IRound Next<T>(IRound round, IReadOnlyList<PathRound<T>> parts)
        where T : ITally<T>
    {
        double share = parts.Sum(part => part.Share);
        double cost = parts.Sum(part => part.Cost);
        double calls = parts.Sum(part => part.Calls);
        if (share > 0)
        {
            _mainShare += share;
            _mainCost += cost;
            return new Paced(round, share / calls);
        }

        double checkShare = _mainShare * cost / _mainCost;
        if (double.IsFinite(checkShare) && checkShare > 0)
            return new Paced(round, checkShare / calls);
        return new Paced(round, PilotShare * Math.Max(1 / calls, LeastPartOfPilot));
    }

    private sealed record Paced(IRound Round, double SharePerCall) : IRound
    {
        public int Units => Round.Units;

        public UnitOutput Run(int unit, byte[]? resume, CancellationToken cancellation) =>
            Round.Run(unit, resume, cancellation);

        public byte[] Merge(IReadOnlyList<byte[]> parts) => Round.Merge(parts);
    }
}
