using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.MasterEquation;

namespace Ecosim.Core.Solvers.Densities;

/// <summary>
/// Gives the mean time that a chain's paths spend at each node, from the chance that they enter there.
/// </summary>
internal delegate Wide[] Occupation(Wide[] source);

/// <summary>The law that a chain's paths keep while they last, and the rate at which they leave.</summary>
/// <param name="Masses">They add up to 1.</param>
/// <param name="Error">The share of the masses, and of the rate, that further iterations might change.</param>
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
/// <param name="factorise">Prepares the chain with a shift. An instance is run only once.</param>
internal sealed class InverseIteration(Func<double, Occupation> factorise)
{
    /// <summary>A shift goes this share of the safe step, so that rounding cannot carry it past λ.</summary>
    private const double ShareOfSafeStep = 0.99;

    /// <summary>A bold shift goes this share of the way to the estimate of λ.</summary>
    private const double ShareOfBoldStep = 0.9;

    /// <summary>The bound on λ from the worst node may be this many tolerances off.</summary>
    private const double BoundSlack = 10;

    /// <summary>Within the tolerance, iterations go on while they halve the change, down to this share of it.</summary>
    private const double Polish = 1e-3;

    /// <summary>The rounding in a shifted chain may leave so many tolerances.</summary>
    private const double ConfirmationSlack = 1000;

    /// <summary>A subtraction from a node's total rate keeps nine digits of a shift that is this share of it.</summary>
    private const double LeastShareToSubtract = 1e-7;

    /// <summary>
    /// A rate that creeps toward its limit like 1/k may have about so many of its last changes to go.
    /// </summary>
    private const double CreepsToCome = 100;

    private double _shift;

    /// <summary>The least shift that has proved to be past λ.</summary>
    private double _tooFar = double.PositiveInfinity;

    private int _solves;

    /// <summary>Of ν A − λ ν, relative to λ. Modes whose rates differ by less are taken to decay alike.</summary>
    public required double Tolerance { get; init; }

    /// <summary>About as many solutions as a factorisation costs.</summary>
    public required int SolvesPerShift { get; init; }

    public required int MostSolves { get; init; }

    /// <summary>
    /// For a chain with some negative rates: nodes with less mass than this do not count toward the bound on λ. Zero
    /// for any other chain.
    /// </summary>
    public double LeastMass { get; init; }

    /// <summary>
    /// Whether a node's pivot is better found as its total rate less the rate of coming back, than as the sum of its
    /// rates onward and out. With a shift those have both signs, and may grow huge.
    /// </summary>
    public static bool NeedsOwnTotal(double shift, double total) => shift > LeastShareToSubtract * Math.Abs(total);

    /// <param name="start">
    /// Where the paths begin, which decides between modes that decay alike. It adds up to 1.
    /// </param>
    /// <returns>Null if it does not converge.</returns>
    public SlowestMode? Run(Wide[] start)
    {
        var unshifted = factorise(0);
        var occupation = unshifted;
        var masses = start;
        double earlierChange = double.PositiveInfinity;
        Wide earlierRate = 0;
        for (int round = 1; _solves < MostSolves; round++)
        {
            var times = occupation(masses);
            _solves++;
            var excess = 1 / times.Sum();
            if (!excess.IsFinite || excess.IsZero)
                return null;

            var rate = _shift + excess;
            var safeStep = LeastRatio(masses, times);
            double change = Normalise(times, excess, masses);
            masses = times;

            double residual = change * (excess / rate).Abs.Value;
            double boundGap = ((excess - safeStep) / rate).Abs.Value;
            // Along a row of states that decay alike, the rate still creeps when all else looks settled.
            double creep = ((rate - earlierRate) / rate).Abs.Value;
            earlierRate = rate;
            bool isWithin = Math.Max(residual, creep) < Tolerance && boundGap < BoundSlack * Tolerance;
            bool isGaining = change > Polish * Tolerance && change < earlierChange / 2;
            if (isWithin && !isGaining)
            {
                var mode = new SlowestMode(masses, rate, change + (CreepsToCome * creep));
                return _shift == 0 ? mode : Confirm(mode, unshifted);
            }

            earlierChange = change;
            bool hasRoom = excess > Tolerance * rate && double.IsNormal(excess.Value);
            if (!isWithin && hasRoom && round % SolvesPerShift == 0)
            {
                occupation = Shift(safeStep.Value, excess.Value, masses);
                earlierChange = double.PositiveInfinity;
            }
        }

        return null;
    }

    /// <summary>A shift brings subtraction, so what it has found is checked by an iteration without one.</summary>
    private SlowestMode? Confirm(SlowestMode found, Occupation unshifted)
    {
        var times = unshifted(found.Masses);
        var rate = 1 / times.Sum();
        double error = Normalise(times, rate, found.Masses) + ((rate - found.Rate) / rate).Abs.Value;
        return error < ConfirmationSlack * Tolerance ? new SlowestMode(times, rate, found.Error + error) : null;
    }

    /// <summary>
    /// Where paths drift down a long slope, the safe step is tiny. A bolder one is then tried, and is halved until it
    /// proves to be short of λ. That is so just if no time comes out negative.
    /// </summary>
    /// <param name="excess">The present estimate of λ − σ.</param>
    private Occupation Shift(double safeStep, double excess, Wide[] masses)
    {
        double safe = _shift + (ShareOfSafeStep * safeStep);
        double bold = Math.Min(_shift + (ShareOfBoldStep * excess), (safe + _tooFar) / 2);
        for (; LeastMass == 0 && bold - _shift > 2 * safeStep && _solves < MostSolves; bold = (safe + _tooFar) / 2)
        {
            var occupation = factorise(bold);
            _solves++;
            if (Array.TrueForAll(occupation(masses), time => time.IsFinite && !time.IsNegative))
            {
                _shift = bold;
                return occupation;
            }

            _tooFar = bold;
        }

        _shift = safe;
        return factorise(safe);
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
