using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Solvers.Densities.Averaging;

/// <summary>
/// Judges an averaged law. Where paths settle within a few turns, a short simulation shows which numbers are out. Where
/// they are too slow for that, the damping is weak, and the terms that averaging drops tell its error.
/// </summary>
internal sealed class LawCheck(Model model, IReadOnlyList<Expr> observed)
{
    /// <summary>A difference of fewer standard errors than this may be chance, among so many numbers.</summary>
    private const double ClearErrors = 4.5;

    /// <summary>So many are enough where the assumptions are strained too.</summary>
    private const double LikelyErrors = 2.5;

    /// <summary>A value near zero is measured against this share of the sd, as in the cross-check of methods.</summary>
    private const double ShareOfSd = 0.1;

    /// <summary>The orbits that are tested enclose these shares of the mass.</summary>
    private static readonly double[] ProbeShares = [0.5, 0.95];

    private static readonly string[] Names = ["mean", "sd", "5% quantile", "median", "95% quantile"];

    private readonly ShortSimulation _simulation = new(model, observed);

    /// <returns>For each variable, a doubt or none about each entry of its summary.</returns>
    public Doubt?[][] Judge(
        Solved[][] summaries,
        Orbits orbits,
        LevelDensity density,
        double[] inputs,
        double[] start,
        CancellationToken cancellation
    )
    {
        double[] levels = Array.ConvertAll(ProbeShares, density.Quantile);
        var profiles = Array.ConvertAll(levels, orbits.ProfileAt);
        var strain = Strain.Worst(levels.Zip(profiles, (level, one) => StrainAt(orbits, level, one, density.Sd)));
        var suspicion = strain.Error < Strain.Fair ? null : Suspicion(strain);

        Sampled[][]? simulated = null;
        try
        {
            if (profiles[0] is { } median)
                simulated = _simulation.Run(inputs, start, median.Period, Memory(median, density.Sd), cancellation);
        }
        catch (PathFailedException failed)
        {
            string cause = $"A path of the whole model broke down, so it may have no such law. {failed.Message}";
            suspicion = new Doubt(cause, Remedy.CheckBySimulating);
        }

        return [.. summaries.Select((summary, v) => summary.Select((_, k) => DoubtOf(v, k)).ToArray())];

        Doubt? DoubtOf(int v, int k)
        {
            if (simulated is null)
                return suspicion;

            var (value, error) = simulated[v][k];
            double sd = simulated[v][SummaryIndex.Sd].Value;
            double allowed = Strain.Fair * Math.Max(Math.Abs(value), ShareOfSd * sd);
            var averaged = summaries[v][k];
            double difference = Math.Abs(averaged.Value - value) - averaged.Error;
            if (difference > Math.Max(allowed - error, ClearErrors * error))
                return Refutation(strain, Names[k], simulated[v][k]);
            if (difference > Math.Max(allowed, LikelyErrors * error))
                return suspicion;
            bool isTelling = ClearErrors * error <= Strain.Fair * Math.Max(Math.Abs(value), sd);
            return isTelling ? null : suspicion;
        }
    }

    /// <summary>The time in which the level, or a coloured noise, forgets its value.</summary>
    private static double Memory(OrbitProfile median, double levelSd) =>
        Math.Max(2 * levelSd * levelSd / median.Variance, median.LongestCorrelation);

    private static Strain StrainAt(Orbits orbits, double level, OrbitProfile? profile, double levelSd)
    {
        if (profile is null)
            return Strain.Unmeasured(orbits, level);

        return Strain.Total(
            Strain.OfSwing(orbits, level, profile.Swing(bend: 0), sensitivity: 1 / levelSd),
            Strain.OfSpeed(orbits, level, profile, profile.Unevenness + profile.SpeedBias()),
            Strain.OfColour(orbits, profile, gain: 1)
        );
    }

    private static Doubt Suspicion(Strain strain) =>
        new($"{strain.Cause} The stationary distribution may be out by over 10%.", Remedy.CheckBySimulating);

    private static Doubt Refutation(Strain strain, string name, Sampled simulated) =>
        new(
            $"{strain.Cause} That spoils this {name}: a short simulation gives "
                + $"{Numbers.Brief(simulated.Value, 3)} ± {Numbers.Brief(simulated.Error, 1)}.",
            Remedy.Simulate
        );
}
