namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>
/// A diffusion's generator at one place, written as (T″ + P T′)/Q. For a drift a and a variance rate b², P = 2a/b² and
/// Q = 2/b². The scale density is exp(−∫P), and the speed density is Q exp(∫P).
/// </summary>
/// <param name="Rounding">The error in P from cancellation in the drift.</param>
internal readonly record struct LocalGenerator(double P, double LogQ, double Rounding)
{
    /// <summary>Keeps sums and products of P from overflowing.</summary>
    private const double LargestP = 1e150;

    public bool IsUsable => Math.Abs(P) < LargestP && double.IsFinite(LogQ);
}
