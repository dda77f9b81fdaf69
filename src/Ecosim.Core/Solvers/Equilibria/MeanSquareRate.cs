using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>
/// Where the noise vanishes at an equilibrium, small deviations obey dξ = Aξ dt + Σⱼ Bⱼξ dWⱼ, and their second moments
/// P' = AP + PAᵀ + Σⱼ BⱼPBⱼᵀ. This finds the leading eigenvalue of that map. Compiled once; safe to share between threads.
/// </summary>
public sealed class MeanSquareRate
{
    /// <summary>The map's matrix has about n⁴/4 entries.</summary>
    private const int MostSpecies = 24;

    private readonly int _size;
    private readonly int _sources;
    private readonly Evaluator _noise;
    private readonly Evaluator _slopes;

    public MeanSquareRate(Model model)
    {
        var system = new ItoSystem(model);
        (_size, _sources) = (system.Size, system.Sources);
        string[] symbols = [.. model.Inputs, .. model.StateNames];
        Expr[] coloured = [.. model.Coloured.SelectMany(noise => Derivatives.Along(system.Drift, new Dictionary<string, Expr> { [noise.Name] = noise.Variance }))];

        // Coloured noise has no such equation, so it must leave the deviations alone too.
        Expr[] noise = [.. system.Diffusion.SelectMany(column => column), .. coloured, .. Derivatives.Jacobian(coloured, model.SpeciesNames)];
        _noise = new(symbols, [.. noise, .. Structure.Magnitudes(noise)]);
        _slopes = new(symbols, _size > MostSpecies ? [] : [.. system.Diffusion.Prepend(system.Drift).SelectMany(column => Derivatives.Jacobian(column, model.SpeciesNames))]);
        Padding = model.StateNames.Count - _size;
    }

    private int Padding { get; }

    /// <summary>NaN where the noise does not vanish, or has no derivative.</summary>
    public double At(double[] inputs, double[] state)
    {
        double[] point = [.. inputs, .. state, .. new double[Padding]], noise = _noise.Evaluate(point);
        if (_size > MostSpecies || noise.Zip(noise.Skip(noise.Length / 2)).Any(pair => !(Math.Abs(pair.First) <= 1e-9 * pair.Second)))
            return double.NaN;

        int n = _size;
        double[] slopes = _slopes.Evaluate(point);
        (int I, int J)[] pairs = [.. Enumerable.Range(0, n).SelectMany(i => Enumerable.Range(0, i + 1).Select(j => (i, j)))];
        double[] map = [.. pairs.SelectMany(row => pairs.Select(column => Entry(row, column.I, column.J) + (column.I == column.J ? 0 : Entry(row, column.J, column.I))))];
        return Spectrum.Of(map, pairs.Length)?.Values[0].Real ?? double.NaN;

        double Entry((int I, int J) row, int k, int l) => (row.J == l ? slopes[(row.I * n) + k] : 0) + (row.I == k ? slopes[(row.J * n) + l] : 0)
            + Enumerable.Range(1, _sources).Sum(source => slopes[(((source * n) + row.I) * n) + k] * slopes[(((source * n) + row.J) * n) + l]);
    }
}
