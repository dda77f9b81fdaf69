using System.Numerics;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Scales;
using Ecosim.Core.Solvers;

namespace Ecosim.Core.Simulation.Diffusion.Scales;

/// <summary>The rate of the drift that a step must resolve, from the eigenvalues of its Jacobian.</summary>
/// <param name="isLongRun">Whether only long-run averages are wanted, in which no fast transient shows.</param>
internal sealed class DriftRate(ItoSystem system, bool isLongRun)
{
    /// <summary>A step may amplify an oscillation by at most this share of its damping.</summary>
    private const double AmplificationShare = 1e-3;

    /// <summary>An oscillation is taken to be damped within this many radians, so that the step stays finite.</summary>
    private const double LongestRinging = 500;

    /// <summary>A species counts as dying off if it falls at least 1/this as fast as the fastest.</summary>
    private const double DyingRange = 10;

    /// <summary>Dying species are left out only if the fastest outruns all the rest by this factor.</summary>
    private const double LeastSeparation = 50;

    /// <summary>
    /// The step times the rate of a fast species that only follows the slow ones. Heun's step is stable up to 2.
    /// </summary>
    private const double FollowerResolution = 0.5;

    private readonly int _species = system.Size;
    private readonly Evaluator _jacobian = new(
        system.Model.Symbols,
        Derivatives.Jacobian(system.Drift, system.Model.SpeciesNames)
    );
    private readonly Evaluator _perCapita = new(system.Model.Symbols, [.. system.PerCapita.Select(rate => rate ?? 0)]);

    /// <param name="points">Each has the inputs and a state.</param>
    public double Among(double[][] points)
    {
        Spectrum[] spectra = [.. points.Select(SlowSpectrum).OfType<Spectrum>()];
        if (spectra.Length == 0)
            return 0;
        if (isLongRun && RateWithFollowers(points) is double withFollowers)
            return withFollowers;
        double radius = Rates.Typical(spectra.Select(spectrum => spectrum.Radius));
        return Math.Max(radius, OscillationRate([.. spectra.Select(spectrum => spectrum.Fastest)]));
    }

    /// <summary>
    /// Heun's step amplifies an oscillation at the rate ω (ωh)³/8. This is the rate whose step holds that to its share
    /// of the damping.
    /// </summary>
    /// <param name="eigenvalues">At each state, the one that turns fastest.</param>
    private static double OscillationRate(Complex[] eigenvalues)
    {
        double frequency = Rates.Typical(eigenvalues.Select(value => value.Imaginary));
        if (!(frequency > 0))
            return 0;

        var turning = eigenvalues.Where(value => value.Imaginary > 0);
        double damping = Math.Abs(turning.Select(value => value.Real).DefaultIfEmpty().Average());
        double ringing = Math.Min(frequency / damping, LongestRinging);
        double stepsPerRadian = PortableMath.Pow(ringing / (8 * AmplificationShare), 1.0 / 3);
        return Rates.Resolution * frequency * stepsPerRadian;
    }

    /// <summary>
    /// Fast species that decay onto a state which the slow ones set, and have no noise of their own, need only a stable
    /// step. Null unless the model splits so at every point.
    /// </summary>
    private double? RateWithFollowers(double[][] points)
    {
        double rate = 0;
        foreach (double[] point in points)
        {
            double[] jacobian = _jacobian.Evaluate(point);
            if (Spectrum.Of(jacobian, _species) is not { } all)
                return null;

            double fast = all.Radius / DyingRange;
            int[] followers = [.. Enumerable.Range(0, _species).Where(i => jacobian[(i * _species) + i] < -fast)];
            Complex[] fastestFirst = [.. all.Values.OrderByDescending(Spectrum.Modulus)];
            if (followers.Length == 0 || followers.Length == _species || !Array.TrueForAll(followers, IsQuiet))
                return null;
            bool areDamped = fastestFirst[..followers.Length].All(value => -value.Real > Math.Abs(value.Imaginary));
            if (!areDamped || LeastSeparation * Spectrum.Modulus(fastestFirst[followers.Length]) > all.Radius)
                return null;
            rate = Math.Max(rate, all.Radius * Rates.Resolution / FollowerResolution);
        }

        return rate;
    }

    private bool IsQuiet(int species) =>
        system.SpeciesVariance(species).IsZero
        && !system.Drift[species].Mentions([.. system.Model.ColouredNames, Expr.Time.Name]);

    /// <summary>
    /// Leaves out species that die off far faster than anything else happens. Refined steps see to those.
    /// </summary>
    private Spectrum? SlowSpectrum(double[] point)
    {
        double[] jacobian = _jacobian.Evaluate(point);
        double[] growth = _perCapita.Evaluate(point);
        double steepest = growth.Min();
        int[] rest = [.. Enumerable.Range(0, _species).Where(i => !IsDyingOff(i))];
        if (rest.Length > 0 && rest.Length < _species)
        {
            double[] amongRest = [.. rest.SelectMany(i => rest.Select(j => Entry(i, j)))];
            if (
                Spectrum.Of(amongRest, rest.Length) is { Radius: > 0 } slow
                && LeastSeparation * slow.Radius < -steepest
            )
            {
                return slow;
            }
        }

        return Spectrum.Of(jacobian, _species);

        double Entry(int i, int j) => jacobian[(i * _species) + j];

        // Its own entry in the Jacobian must show the fall too, or it is only settling on a lower level.
        bool IsDyingOff(int i) => steepest < 0 && growth[i] < steepest / DyingRange && Entry(i, i) < growth[i] / 2;
    }
}
