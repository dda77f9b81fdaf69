using Ecosim.Core.Kernels;

namespace Ecosim.Core.Solvers;

/// <summary>
/// Newton's method on the per-capita rates fᵢ/xᵢ, in relative steps. That is the same at every population scale, and
/// is not drawn to the equilibria where a species is absent.
/// </summary>
/// <param name="rates">Gives the rates, then their Jacobian row by row.</param>
internal sealed class EquilibriumNewton(BoundKernel rates, bool[] isSigned)
{
    private const int MaxIterations = 80;
    private const int RelaxingIterations = 30;

    private readonly double[] _values = new double[isSigned.Length * (isSigned.Length + 1)];

    public bool AreSame(double[] a, double[] b) => a.Index().All(x => Math.Abs(x.Item - b[x.Index]) <= 1e-6 * Unit(x.Index, x.Item));

    public Spectrum? SpectrumAt(double[] state)
    {
        rates.Run(state, [], _values);
        return Spectrum.Of(_values.AsSpan(state.Length), state.Length);
    }

    /// <summary>Moves <paramref name="x"/> to an equilibrium; false if it finds none.</summary>
    /// <param name="relax">Whether to follow the dynamics at first, in ever longer implicit steps, which finds a stable one from afar.</param>
    public bool Converge(double[] x, bool relax)
    {
        int n = x.Length, converged = 0;
        Span<double> step = _values.AsSpan(0, n), matrix = _values.AsSpan(n);
        for (int iteration = 0; iteration < MaxIterations; iteration++)
        {
            double fastest = Linearise(x, step, matrix);
            bool isRelaxing = relax && iteration < RelaxingIterations;
            for (int i = 0; i < n && isRelaxing; i++)
                matrix[(i * n) + i] -= Math.ScaleB(fastest, -iteration / 2);
            if (!LinearSystem.Solve(matrix, step))
                return false;

            bool isSmall = !isRelaxing;
            for (int i = 0; i < n; i++)
            {
                isSmall &= Math.Abs(step[i]) < 1e-9;
                x[i] += isSigned[i] ? Math.Clamp(step[i] * Unit(i, x[i]), -10 * (Math.Abs(x[i]) + 1), 10 * (Math.Abs(x[i]) + 1)) : Math.Clamp(step[i], -0.9, 9) * x[i];
                if (Unit(i, x[i]) is < 1e-24 or > 1e24)
                    return false;
            }

            if (isSmall && ++converged == 2)
                return true;
        }

        return false;
    }

    /// <summary>What a change in a species is measured against.</summary>
    private double Unit(int i, double value) => isSigned[i] ? Math.Abs(value) + 1e-5 : value;

    /// <summary>Sets up the equations for the relative step; returns the largest rate in them.</summary>
    private double Linearise(double[] x, Span<double> right, Span<double> matrix)
    {
        rates.Run(x, [], _values);
        double fastest = 0;
        for (int i = 0; i < x.Length; i++)
        {
            double inverse = 1 / Unit(i, x[i]);
            right[i] *= -inverse;
            for (int j = 0; j < x.Length; j++)
                matrix[(i * x.Length) + j] *= Unit(j, x[j]) * inverse;
            matrix[(i * x.Length) + i] += isSigned[i] ? 0 : right[i];
            fastest = Math.Max(fastest, Math.Abs(right[i]) + Math.Abs(matrix[(i * x.Length) + i]));
        }

        return fastest;
    }
}
