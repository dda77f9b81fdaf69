using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.MasterEquation;

namespace Ecosim.Core.Solvers.Densities;

/// <summary>
/// Gives the mean time that a chain's paths spend at each node, from the chance that they enter there.
/// </summary>
internal delegate Wide[] Occupation(Wide[] source);

/// <summary>The law that a chain's paths keep while they last, and the rate at which they leave.</summary>
/// <param name="Masses">They add up to 1.</param>
/// <param name="Error">The mass that the last iteration still moved.</param>
internal sealed record SlowestMode(Wide[] Masses, Wide Rate, double Error);

/// <summary>
/// Finds the quasi-stationary law of a chain that paths leave: ν A = λ ν, where A has the total rates out on its
/// diagonal and minus the rates elsewhere. Paths that enter as ν says spend their time as ν says, for a mean of 1/λ. So
/// the times spent are taken as the next source, until nothing changes. That subtracts nothing, and a tiny λ keeps its
/// digits.
/// </summary>
/// <remarks>
/// Where the next mode decays almost as slowly, this is slow. A shift σ is then taken off every rate of leaving, which
/// parts the modes. The least ratio of source to time at any node is below λ − σ, so it is a safe step (Noda, 1971).
/// </remarks>
/// <param name="factorise">Prepares the chain with a shift.</param>
internal sealed class InverseIteration(Func<double, Occupation> factorise)
{
    /// <summary>A shift goes this share of the safe step, so that rounding cannot carry it past λ.</summary>
    private const double ShareOfSafeStep = 0.99;

    /// <summary>The bound on λ from the worst node may be this many tolerances off.</summary>
    private const double BoundSlack = 10;

    /// <summary>Within the tolerance, iterations go on while they halve the change, down to this share of it.</summary>
    private const double Polish = 1e-3;

    /// <summary>Of ν A − λ ν, relative to λ. Modes whose rates differ by less are taken to decay alike.</summary>
    public required double Tolerance { get; init; }

    /// <summary>About as many solutions as a factorisation costs.</summary>
    public required int SolvesPerShift { get; init; }

    public required int MostSolves { get; init; }

    /// <summary>Nodes with less mass than this do not count toward the bound on λ.</summary>
    public double LeastMass { get; init; }

    /// <param name="start">
    /// Where the paths begin, which decides between modes that decay alike. It adds up to 1.
    /// </param>
    /// <returns>Null if it does not converge.</returns>
    public SlowestMode? Run(Wide[] start)
    {
        double shift = 0;
        var occupation = factorise(shift);
        var masses = start;
        double earlierChange = double.PositiveInfinity;
        for (int solves = 1; solves <= MostSolves; solves++)
        {
            var times = occupation(masses);
            var excess = 1 / times.Sum();
            if (!excess.IsFinite || excess.IsZero)
                return null;

            var rate = shift + excess;
            var safeStep = LeastRatio(masses, times);
            double change = Normalise(times, excess, masses);
            masses = times;

            double residual = change * (excess / rate).Abs.Value;
            double boundGap = ((excess - safeStep) / rate).Abs.Value;
            bool isWithin = residual < Tolerance && boundGap < BoundSlack * Tolerance;
            bool isGaining = change > Polish * Tolerance && change < earlierChange / 2;
            if (isWithin && !isGaining)
                return new SlowestMode(masses, rate, change);

            earlierChange = change;
            bool hasRoom = safeStep > Tolerance * rate && double.IsNormal(safeStep.Value);
            if (!isWithin && hasRoom && solves % SolvesPerShift == 0)
            {
                shift += ShareOfSafeStep * safeStep.Value;
                occupation = factorise(shift);
                earlierChange = double.PositiveInfinity;
            }
        }

        return null;
    }

    /// <summary>Scales the times to add up to 1, and returns how much mass then lies elsewhere than before.</summary>
    private static double Normalise(Wide[] times, Wide factor, Wide[] before)
    {
        double change = 0;
        for (int node = 0; node < times.Length; node++)
        {
            times[node] *= factor;
            change += Math.Abs(times[node].Value - before[node].Value);
        }

        return change;
    }

    private Wide LeastRatio(Wide[] masses, Wide[] times)
    {
        Wide? least = null;
        for (int node = 0; node < times.Length; node++)
        {
            if (!times[node].IsPositive || masses[node] < LeastMass)
                continue;

            var ratio = masses[node] / times[node];
            least = Wide.Min(least ?? ratio, ratio);
        }

        return least ?? 0;
    }
}
