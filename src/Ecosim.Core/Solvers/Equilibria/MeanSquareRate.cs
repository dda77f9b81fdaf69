using System.ComponentModel;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>
/// Where the noise vanishes at an equilibrium, small deviations obey dξ = Aξ dt + Σₛ Bₛξ dWₛ, and their second moments
/// obey P′ = AP + PAᵀ + Σₛ BₛPBₛᵀ. This finds the leading eigenvalue of that map, which is negative if the equilibrium
/// is stable in mean square. Compiled once; safe to share between threads.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class MeanSquareRate
{
    /// <summary>The map's matrix has about n⁴/4 entries.</summary>
    private const int MostSpecies = 24;

    /// <summary>A noise term below this share of its magnitude counts as zero.</summary>
    private const double Vanishing = 1e-9;

    private readonly Model _model;

    /// <summary>The terms that must vanish, followed by their magnitudes.</summary>
    private readonly Evaluator _noise;

    /// <summary>A and then each Bₛ, row by row; null if there are too many species.</summary>
    private readonly Evaluator? _matrices;

    public MeanSquareRate(Model model)
    {
        _model = model;
        var system = new ItoSystem(model);

        // Coloured noise has no such equation, so it must leave the deviations alone too.
        Expr[] coloured = [.. model.Coloured.SelectMany(EffectOnDrift)];
        Expr[] colouredSlopes = Jacobian(coloured);
        Expr[] noise = [.. system.Diffusion.SelectMany(column => column), .. coloured, .. colouredSlopes];
        _noise = new Evaluator(model.Symbols, [.. noise, .. Structure.Magnitudes(noise)]);
        if (system.Size <= MostSpecies)
            _matrices = new(model.Symbols, [.. Jacobian(system.Drift), .. system.Diffusion.SelectMany(Jacobian)]);

        Expr[] EffectOnDrift(ColouredNoise source) =>
            model.NonlinearNoises.Contains(source.Name)
                ? [source.Variance]
                : Derivatives.Along(system.Drift, new Dictionary<string, Expr> { [source.Name] = source.Variance });

        Expr[] Jacobian(Expr[] functions) => Derivatives.Jacobian(functions, model.SpeciesNames);
    }

    /// <summary>NaN where the noise does not vanish, or has no derivative.</summary>
    public double At(double[] inputs, double[] state)
    {
        double[] point = [.. inputs, .. _model.Layout.StateOf(state)];
        if (_matrices is null || !NoiseVanishes(point))
            return double.NaN;

        // Only deviations that keep the totals count.
        var totals = _model.TotalsAt(inputs, state);
        int n = state.Length - totals.All.Length;
        if (n == 0)
            return double.NaN;
        var whole = _matrices.Evaluate(point).Chunk(state.Length * state.Length);
        double[][] matrices = [.. whole.Select(matrix => totals.Restrict(matrix, state.Length))];
        var map = new MomentMap(n, Drift: matrices[0], Noises: matrices[1..]);

        // P is symmetric, so its lower triangle is all of it.
        List<Moment> moments = [];
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j <= i; j++)
                moments.Add(new Moment(i, j));
        }

        double[] entries = [.. moments.SelectMany(of => moments.Select(by => map.SymmetricSlope(of, by)))];
        return Spectrum.Of(entries, moments.Count)?.Values[0].Real ?? double.NaN;
    }

    private bool NoiseVanishes(double[] point)
    {
        double[] values = _noise.Evaluate(point);
        int terms = values.Length / 2;
        return Enumerable.Range(0, terms).All(k => Math.Abs(values[k]) <= Vanishing * values[terms + k]);
    }

    /// <summary>The entry Pᵢⱼ.</summary>
    private readonly record struct Moment(int I, int J);

    /// <param name="Drift">A, row by row.</param>
    /// <param name="Noises">Each Bₛ, row by row.</param>
    private sealed record MomentMap(int Size, double[] Drift, double[][] Noises)
    {
        /// <summary>How the rate of one moment depends on another, together with that one's mirror image.</summary>
        public double SymmetricSlope(Moment of, Moment by)
        {
            double slope = Slope(of.I, of.J, by.I, by.J);
            return by.I == by.J ? slope : slope + Slope(of.I, of.J, by.J, by.I);
        }

        /// <summary>∂P′ᵢⱼ/∂Pₖₗ = Aᵢₖ δⱼₗ + δᵢₖ Aⱼₗ + Σₛ Bₛᵢₖ Bₛⱼₗ.</summary>
        private double Slope(int i, int j, int k, int l)
        {
            int ik = (i * Size) + k;
            int jl = (j * Size) + l;
            double fromLeft = j == l ? Drift[ik] : 0;
            double fromRight = i == k ? Drift[jl] : 0;
            return fromLeft + fromRight + Noises.Sum(noise => noise[ik] * noise[jl]);
        }
    }
}
