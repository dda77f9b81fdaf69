using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>
/// The rates whose zeros are sought, at one point. They hold the values of the state that was last evaluated, and so
/// are for one thread at a time.
/// </summary>
/// <param name="totals">
/// The rate of each total's pivot follows from the other rates, and says nothing new. So its place is taken by the
/// shortfall of the total, and the equilibria are then just those with every total at its value.
/// </param>
internal sealed class BoundRates(IBoundEquations equations, bool[] isSigned, Totals totals)
{
    /// <summary>A rate below this share of its magnitude is rounding.</summary>
    private const double Rounding = 2e-15;

    /// <summary>A signed species may be zero, so this is added to the size that it is measured against.</summary>
    private const double LeastSignedUnit = 1e-5;

    /// <summary>A condition number that counts as singular. A double root is only found to about its inverse.</summary>
    private const double SingularCondition = 3e6;

    /// <summary>
    /// A per-capita rate is blurred if its terms are this many times the fastest rate in the Jacobian.
    /// </summary>
    private const double MostCancellation = 1e6;

    /// <summary>The rates, their magnitudes, and the Jacobian.</summary>
    private readonly double[] _values = new double[isSigned.Length * (isSigned.Length + 2)];

    public int Size => isSigned.Length;

    public ReadOnlySpan<double> Rates => _values.AsSpan(0, Size);

    public Totals Totals => totals;

    public bool IsPeriodic => equations.IsPeriodic;

    public bool IsCostly => equations.IsCostly;

    /// <summary>These rates for the equilibria that have given totals, and just the given species present.</summary>
    public BoundRates With(Totals conserved, int[] present)
    {
        if (!conserved.Any)
            return this;
        double[] presence = [.. isSigned.Select((_, i) => present.Contains(i) ? 1.0 : 0)];
        return new BoundRates(equations, isSigned, conserved.PivotedOn(presence));
    }

    public void Evaluate(ReadOnlySpan<double> state)
    {
        equations.Evaluate(state, _values);
        ReplacePivots(state);
    }

    /// <summary>As <see cref="Evaluate"/>, where no slope will be read.</summary>
    public void EvaluateRates(ReadOnlySpan<double> state)
    {
        equations.EvaluateRates(state, _values);
        ReplacePivots(state);
    }

    /// <summary>
    /// The eigenvalues of the Jacobian, for deviations that keep the totals: one fewer for each. Null if it has none.
    /// </summary>
    public Spectrum? Eigenvalues() => equations.Eigenvalues(_values, totals);

    public bool IsSigned(int i) => isSigned[i];

    /// <summary>∂fᵢ/∂xⱼ.</summary>
    public double Slope(int i, int j) => _values[((2 + i) * Size) + j];

    /// <summary>What a change in a species is measured against, when it has this value.</summary>
    public double Unit(int i, double value) => isSigned[i] ? Math.Abs(value) + LeastSignedUnit : value;

    /// <summary>Whether the rate of species i is zero but for rounding.</summary>
    public bool Vanishes(int i, double tolerance = Rounding) =>
        Math.Abs(_values[i]) <= tolerance * Magnitude(i) && double.IsFinite(_values[i]);

    /// <summary>Whether the rates of all these species are zero but for rounding.</summary>
    public bool AllVanish(int[] species)
    {
        foreach (int i in species)
        {
            if (!Vanishes(i))
                return false;
        }

        return true;
    }

    /// <summary>The rate of species i, relative to its magnitude.</summary>
    public double Residual(int i) => Math.Abs(_values[i]) / Magnitude(i);

    /// <summary>
    /// Whether the Jacobian among these species is singular, by a condition number that no choice of units changes:
    /// Σᵢⱼ |J⁻¹|ⱼᵢ × magnitude(Jᵢⱼ).
    /// </summary>
    public bool IsSingular(double[] state, int[] species)
    {
        Evaluate(state);
        var magnitudes = new double[Size * Size];
        equations.EvaluateSlopeMagnitudes(state, magnitudes);
        foreach (var total in totals.All)
            Array.ConvertAll(total.Weights, Math.Abs).CopyTo(magnitudes, total.Pivot * Size);

        int n = species.Length;
        var matrix = new double[n * n];
        var inverseColumn = new double[n];
        double condition = 0;
        for (int i = 0; i < n; i++)
        {
            CopyJacobian(species, matrix);
            Array.Clear(inverseColumn);
            inverseColumn[i] = 1;
            if (!LinearSystem.Solve(matrix, inverseColumn))
                return true;
            for (int j = 0; j < n; j++)
                condition += Math.Abs(inverseColumn[j]) * magnitudes[(species[i] * Size) + species[j]];
        }

        return !(condition < SingularCondition);
    }

    /// <summary>
    /// Whether, in the state last evaluated, a population is so rare that its rate is a tiny difference of terms that
    /// do not shrink with it. What looks like an equilibrium there is the one without it, and rounding.
    /// </summary>
    public bool IsBlurred(double[] state, int[] present, Spectrum? spectrum)
    {
        var populations = present.Where(i => !isSigned[i] && !totals.IsPivot(i));
        double terms = populations.Select(i => Magnitude(i) / state[i]).DefaultIfEmpty().Max();
        if (spectrum is not { } known || terms <= MostCancellation * known.Radius)
            return false;

        // At a fold the eigenvalues are small too, but only because the terms of the Jacobian cancel.
        var magnitudes = new double[Size * Size];
        equations.EvaluateSlopeMagnitudes(state, magnitudes);
        double fastest = present.Max(i => magnitudes[(i * Size) + i]);
        return fastest > 0 && terms > MostCancellation * fastest;
    }

    private void ReplacePivots(ReadOnlySpan<double> state)
    {
        foreach (var total in totals.All)
        {
            _values[total.Pivot] = total.Value - total.SumAt(state);
            _values[Size + total.Pivot] = total.MagnitudeAt(state);
            for (int j = 0; j < Size; j++)
                _values[((2 + total.Pivot) * Size) + j] = -total.Weights[j];
        }
    }

    private double Magnitude(int i) => _values[Size + i];

    private void CopyJacobian(int[] species, double[] matrix)
    {
        int n = species.Length;
        for (int row = 0; row < n; row++)
        {
            for (int column = 0; column < n; column++)
                matrix[(row * n) + column] = Slope(species[row], species[column]);
        }
    }
}
