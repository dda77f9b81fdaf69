namespace Ecosim.Core.Solvers.Equilibria;

internal enum Approach
{
    Plain,

    /// <summary>Follows the dynamics at first, in ever longer implicit steps, which finds a stable equilibrium from afar.</summary>
    Relaxed,

    /// <summary>Is pushed away from the known equilibria (Farrell, Birkisson and Funke's deflation).</summary>
    Deflated,
}

/// <summary>
/// Newton's method on the per-capita rates fᵢ/xᵢ of the species that are present, in relative steps. That is the same
/// at every population scale, and is not drawn to the equilibria where one of them is absent.
/// </summary>
internal sealed class EquilibriumNewton(BoundRates rates, int[] present)
{
    private const int RelaxingIterations = 30;

    private readonly double[] _matrix = new double[present.Length * present.Length];
    private readonly double[] _step = new double[present.Length];
    private double _leastResidual = double.PositiveInfinity;

    /// <summary>Of all the states tried, the one whose rates came nearest to cancelling.</summary>
    public double[] NearestMiss { get; } = new double[rates.Size];

    public bool AreSame(double[] a, double[] b, double tolerance = 1e-6)
    {
        foreach (int i in present)
        {
            if (!(Math.Abs(a[i] - b[i]) <= tolerance * rates.Unit(i, a[i])))
                return false;
        }
        return true;
    }

    /// <summary>Whether the rates of the present species are zero there but for rounding.</summary>
    public bool IsRoot(double[] x)
    {
        rates.Evaluate(x);
        foreach (int i in present)
        {
            if (!rates.Vanishes(i))
                return false;
        }
        return true;
    }

    /// <summary>Moves <paramref name="x"/> to an equilibrium; false if it finds none.</summary>
    public bool Converge(double[] x, Approach approach, List<double[]> known)
    {
        for (int iteration = 0, converged = 0; iteration < (approach == Approach.Deflated ? 24 : 70); iteration++)
        {
            if (IsRoot(x))
                return true;
            NoteMiss(x);
            bool isRelaxing = approach == Approach.Relaxed && iteration < RelaxingIterations;
            if (!Solve(x, isRelaxing ? Math.ScaleB(1, -iteration / 2) : 0))
            {
                // Along a line of equilibria the Jacobian is singular, and only a damped step can be found.
                isRelaxing = true;
                if (approach != Approach.Relaxed || !Solve(x, 1e-5))
                    return false;
            }

            bool isSmall = !isRelaxing;
            double stretch = approach == Approach.Deflated ? Deflation(x, known) : 1;
            for (int k = 0; k < present.Length; k++)
            {
                int i = present[k];
                double step = stretch * _step[k], reach = 10 * (Math.Abs(x[i]) + 1);
                isSmall &= Math.Abs(_step[k]) < 1e-9;
                x[i] += rates.IsSigned(i) ? Math.Clamp(step * rates.Unit(i, x[i]), -reach, reach) : Math.Clamp(step, -0.9, 9) * x[i];
                if (rates.Unit(i, x[i]) is not (> 1e-16 and < 1e20))
                    return false;
            }
            if (isSmall && ++converged == 2)
                return true;
        }
        return false;
    }

    private void NoteMiss(double[] x)
    {
        double residual = 0;
        foreach (int i in present)
            residual += rates.Residual(i);
        if (!(residual < _leastResidual))
            return;
        _leastResidual = residual;
        x.CopyTo(NearestMiss, 0);
    }

    /// <param name="damping">The inverse of an implicit time step, in units of the fastest rate.</param>
    private bool Solve(double[] x, double damping)
    {
        int n = present.Length;
        double fastest = 0;
        var jacobian = rates.Jacobian;
        for (int row = 0; row < n; row++)
        {
            int i = present[row];
            double inverse = 1 / rates.Unit(i, x[i]);
            _step[row] = -rates.Rates[i] * inverse;
            for (int column = 0; column < n; column++)
                _matrix[(row * n) + column] = jacobian[(i * x.Length) + present[column]] * rates.Unit(present[column], x[present[column]]) * inverse;
            _matrix[row * (n + 1)] += rates.IsSigned(i) ? 0 : _step[row];
            fastest = Math.Max(fastest, Math.Abs(_step[row]) + Math.Abs(_matrix[row * (n + 1)]));
        }
        for (int row = 0; row < n; row++)
            _matrix[row * (n + 1)] -= damping * fastest;
        return LinearSystem.Solve(_matrix, _step);
    }

    /// <summary>Multiplying the rates by Π (1 + 1/distance) only changes the length of Newton's step.</summary>
    private double Deflation(double[] x, List<double[]> known)
    {
        double slope = 0;
        foreach (double[] root in known)
        {
            double square = 0, along = 0;
            for (int k = 0; k < present.Length; k++)
            {
                int i = present[k];
                double here = rates.Unit(i, x[i]), there = rates.Unit(i, root[i]), inverse = 2 / (here + there), apart = (x[i] - root[i]) * inverse;
                square += apart * apart;
                along += apart * here * there * inverse * inverse * _step[k];
            }
            slope += along / (square * (1 + Math.Sqrt(square)));
        }
        return 1 / (1 + slope);
    }
}
