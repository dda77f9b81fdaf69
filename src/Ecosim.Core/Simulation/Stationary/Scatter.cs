using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Stationary;

/// <summary>
/// Paths with little or no noise go round a cycle in step, and then their spread says nothing of the error. This
/// starts each at a random moment of a lead-in that comes before the burn-in, which gives it a phase of its own.
/// </summary>
/// <param name="Slots">The moments to choose among.</param>
/// <param name="StepsPerSlot">A whole number of blocks.</param>
internal readonly record struct Scatter(long Slots, int StepsPerSlot)
{
    private const int FinestSlot = 8;

    public long Steps => Slots * StepsPerSlot;

    public static Scatter Over(long steps) => new(steps / FinestSlot, FinestSlot);

    /// <summary>The same moments, at half the step.</summary>
    public Scatter Halved() => this with { StepsPerSlot = 2 * StepsPerSlot };

    /// <summary>Advances some way through the lead-in, and starts afresh each path whose moment has come.</summary>
    public void Advance(PathBatch batch, long[] moments)
    {
        long next = moments.Where(moment => moment > batch.Clock).DefaultIfEmpty(Steps).Min();
        if (!batch.AdvanceToward(next))
            return;
        for (int lane = 0; lane < batch.Lanes; lane++)
        {
            if (moments[lane] == next)
                batch.Start(lane, batch.PathIn(lane).Index);
        }
    }

    /// <summary>
    /// The mean of two uniform numbers covers the phases of any short period far more evenly than one.
    /// </summary>
    public long[] MomentsIn(PathBatch batch)
    {
        var moments = new long[batch.Lanes];
        for (int lane = 0; lane < batch.Lanes; lane++)
        {
            var random = batch.PathIn(lane).Delay;
            double share = (random.Uniform() + random.Uniform()) / 2;
            moments[lane] = (long)(share * Slots) * StepsPerSlot;
        }

        return moments;
    }
}
