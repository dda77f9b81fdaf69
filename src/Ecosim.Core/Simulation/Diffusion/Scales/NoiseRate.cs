using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Diffusion.Scales;

/// <summary>
/// The rate at which the white noise changes its own strength: Σⱼₖ (Lⱼbᵢₖ)² / Σⱼ bᵢⱼ² for species i, which is σ² for
/// the noise σx.
/// </summary>
internal sealed class NoiseRate
{
    private readonly int _species;

    /// <summary>The numerator for each species, then the denominator for each.</summary>
    private readonly Evaluator _terms;

    /// <summary>|d²(b²)/dx²| for a lone species whose edges are stepped exactly.</summary>
    private readonly Evaluator? _varianceBend;

    /// <param name="hasExactEdges">
    /// Whether steps beside a root's zero are exact for a linear variance, so that only its curvature limits them.
    /// </param>
    public NoiseRate(ItoSystem system, bool hasExactEdges)
    {
        _species = system.Size;
        var species = Enumerable.Range(0, _species);
        var changes = species.Select(i => SquaredResponses(system, i));
        _terms = new Evaluator(system.Model.Symbols, [.. changes, .. species.Select(system.SpeciesVariance)]);
        if (hasExactEdges)
        {
            string x = system.Model.SpeciesNames[0];
            var bend = system.SpeciesVariance(0).Derivative(x).Derivative(x).Abs();
            _varianceBend = new Evaluator(system.Model.Symbols, [bend]);
        }
    }

    /// <param name="points">Each has the inputs and a state.</param>
    public double Among(double[][] points)
    {
        double[][] terms = [.. points.Select(point => _terms.Evaluate(point)).Where(row => row.All(double.IsFinite))];
        double rate = Rates.LargestFinite(Enumerable.Range(0, _species).Select(RateOf));
        if (_varianceBend is null)
            return rate;

        // For the noise σx the variance bends by 2σ², so half the bend is the matching rate.
        double[] bends = [.. points.Select(point => _varianceBend.Evaluate(point)[0]).Where(double.IsFinite)];
        return bends.Length > 0 ? Math.Min(rate, Rates.Typical(bends) / 2) : rate;

        double RateOf(int i) => terms.Sum(row => row[i]) / terms.Sum(row => row[_species + i]);
    }

    private static Expr SquaredResponses(ItoSystem system, int i)
    {
        var sum = Expr.Zero;
        for (int j = 0; j < system.Sources; j++)
        {
            for (int k = 0; k < system.Sources; k++)
                sum += system.NoiseResponse(j, k)[i].Squared();
        }

        return sum;
    }
}
