using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Scales;

namespace Ecosim.Core.Simulation.Diffusion.Scales;

/// <summary>
/// The rate at which the white noise changes its own strength: Σⱼₖ (Lⱼbᵢₖ)² / Σⱼ bᵢⱼ² for species i, which is σ² for
/// the noise σx.
/// </summary>
internal sealed class NoiseRate
{
    /// <summary>With <see cref="_isUnbounded"/>, no state counts for more than this many times the median.</summary>
    private const double OutlierCap = 2;

    private readonly int _species;

    /// <summary>
    /// Whether the rate has no mean, as where the noise of one species moves another through its root.
    /// </summary>
    private readonly bool _isUnbounded;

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
        _isUnbounded = _species > 1 && system.RootArguments.Length > 0;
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

        double RateOf(int i) => SumOf([.. terms.Select(row => row[i])]) / terms.Sum(row => row[_species + i]);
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

    private double SumOf(double[] changes)
    {
        if (!_isUnbounded || changes.Length == 0)
            return changes.Sum();
        double cap = OutlierCap * changes.Order().ElementAt(changes.Length / 2);
        return changes.Sum(change => Math.Min(change, cap));
    }
}
