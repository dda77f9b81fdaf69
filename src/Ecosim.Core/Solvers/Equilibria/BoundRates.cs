using Ecosim.Core.Kernels;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>
/// The <see cref="SteadyRates"/> at one point. They hold the values of the state that was last evaluated, and so are
/// for one thread at a time.
/// </summary>
internal sealed class BoundRates(BoundKernel rates, BoundKernel jacobianMagnitudes, bool[] isSigned)
{
    /// <summary>A rate below this share of its magnitude is rounding.</summary>
    private const double Rounding = 2e-15;

    /// <summary>A signed species may be zero, so this is added to the size that it is measured against.</summary>
    private const double LeastSignedUnit = 1e-5;

    /// <summary>A condition number that counts as singular. A double root is only found to about its inverse.</summary>
    private const double SingularCondition = 3e6;

    // A limit at zero is read from two states, with the absent species near zero and then much nearer.
    private const double NearerZero = 1e-150;
    private const double NearZero = 1e30 * NearerZero;

    // The limit is zero if the value is tiny, or falls by a factor between the two. Otherwise they must agree.
    private const double TinyValue = 1e-100;
    private const double FallToZero = 1e-3;
    private const double LimitAgreement = 1e-9;

    /// <summary>The rates, their magnitudes, and the Jacobian.</summary>
    private readonly double[] _values = new double[isSigned.Length * (isSigned.Length + 2)];

    public int Size => isSigned.Length;

    public ReadOnlySpan<double> Rates => _values.AsSpan(0, Size);

    /// <summary>Row by row.</summary>
    public ReadOnlySpan<double> Jacobian => _values.AsSpan(2 * Size);

    public void Evaluate(ReadOnlySpan<double> state) => RunWithLimits(rates, state, _values);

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
        RunWithLimits(jacobianMagnitudes, state, magnitudes);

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

    /// <summary>Where a value is 0/0 or 0·∞ because a species is absent, this takes its limit.</summary>
    private static void RunWithLimits(BoundKernel kernel, ReadOnlySpan<double> state, double[] values)
    {
        kernel.Run(state, [], values);
        if (!state.Contains(0) || !values.AsSpan().Contains(double.NaN))
            return;

        // The two states approach from different directions, so that a ratio such as x/(x + y) is seen to have none.
        double[] nearState = [.. state];
        double[] nearerState = [.. state];
        for (int i = 0; i < state.Length; i++)
        {
            if (state[i] != 0)
                continue;
            nearState[i] = NearZero;
            nearerState[i] = (i + 1) * NearerZero;
        }

        var near = new double[values.Length];
        var nearer = new double[values.Length];
        kernel.Run(nearState, [], near);
        kernel.Run(nearerState, [], nearer);
        for (int k = 0; k < values.Length; k++)
        {
            if (double.IsNaN(values[k]))
                values[k] = Limit(near[k], nearer[k]);
        }
    }

    private static double Limit(double near, double nearer)
    {
        if (Math.Abs(nearer) < Math.Max(FallToZero * Math.Abs(near), TinyValue))
            return 0;
        return Math.Abs(nearer - near) <= LimitAgreement * Math.Abs(near) ? nearer : double.NaN;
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
