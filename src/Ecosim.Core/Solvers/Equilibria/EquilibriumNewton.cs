namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>A variant of Newton's method.</summary>
internal enum Approach
{
    Plain,

    /// <summary>
    /// Follows the dynamics at first, in ever longer implicit steps (pseudo-transient continuation). That finds a
    /// stable equilibrium from afar.
    /// </summary>
    Relaxed,

    /// <summary>Is pushed away from the known equilibria (Farrell, Birkisson and Funke, 2015).</summary>
    Deflated,
}

/// <summary>
/// Newton's method on the per-capita rates fᵢ/xᵢ of the species that are present, in relative steps. That is the same
/// at every population scale, and is not drawn to the equilibria where one of them is absent.
/// </summary>
internal sealed class EquilibriumNewton(BoundRates rates, int[] present)
{
    private const int MostIterations = 70;
    private const int MostDeflatedIterations = 24;
    private const int RelaxingIterations = 30;

    /// <summary>Along a line of equilibria the Jacobian is singular, and a step needs this much damping.</summary>
    private const double DampingIfSingular = 1e-5;

    // Rounding may keep the rates from vanishing. The method has also converged after so many steps this small.
    private const double SmallStep = 1e-9;
    private const int SmallStepsToConverge = 2;

    // In one step a population changes by at most a factor of ten, so it stays positive.
    private const double LargestFall = -0.9;
    private const double LargestRise = 9;

    /// <summary>In one step a signed species x changes by at most this multiple of |x| + 1.</summary>
    private const double SignedReach = 10;

    // A species that leaves this range is heading for zero or infinity, and the attempt is given up.
    private const double SmallestSize = 1e-16;
    private const double LargestSize = 1e20;

    private readonly double[] _matrix = new double[present.Length * present.Length];

    /// <summary>The relative change in each present species.</summary>
    private readonly double[] _step = new double[present.Length];
    private double _leastResidual = double.PositiveInfinity;

    /// <summary>Of all the states tried, the one whose rates came nearest to cancelling.</summary>
    public double[] NearestMiss { get; } = new double[rates.Size];

    /// <summary>Whether two states agree in the present species, to a relative tolerance.</summary>
    public bool AreSame(double[] a, double[] b, double tolerance)
    {
        foreach (int i in present)
        {
            if (!(Math.Abs(a[i] - b[i]) <= tolerance * rates.Unit(i, a[i])))
                return false;
        }

        return true;
    }

    /// <summary>Evaluates the rates, and tells whether those of the present species are zero.</summary>
    public bool IsRoot(double[] x)
    {
        rates.Evaluate(x);
        return rates.AllVanish(present);
    }

    /// <summary>Moves <paramref name="x"/> to an equilibrium; false if it finds none.</summary>
    /// <param name="known">The equilibria that a deflated approach avoids.</param>
    public bool Converge(double[] x, Approach approach, List<double[]> known)
    {
        int mostIterations = approach == Approach.Deflated ? MostDeflatedIterations : MostIterations;
        int smallSteps = 0;
        for (int iteration = 0; iteration < mostIterations; iteration++)
        {
            if (IsRoot(x))
                return true;
            NoteMiss(x);

            // While relaxing, the time step doubles at every other iteration.
            bool isDamped = approach == Approach.Relaxed && iteration < RelaxingIterations;
            double damping = isDamped ? Math.ScaleB(1, -iteration / 2) : 0;
            if (!FindStep(x, damping))
            {
                if (approach != Approach.Relaxed || !FindStep(x, DampingIfSingular))
                    return false;
                isDamped = true;
            }

            double factor = approach == Approach.Deflated ? DeflationFactor(x, known) : 1;
            if (!TakeStep(x, factor))
                return false;
            if (!isDamped && IsStepSmall())
                smallSteps++;
            if (smallSteps == SmallStepsToConverge)
                return true;
        }

        return false;
    }

    private void NoteMiss(double[] x)
    {
        double residual = 0;
        foreach (int i in present)
            residual += rates.Residual(i);
        if (residual < _leastResidual)
        {
            _leastResidual = residual;
            x.CopyTo(NearestMiss, 0);
        }
    }

    /// <summary>Solves (G − damping × I) step = −g, for the per-capita rates g and their relative slopes G.</summary>
    /// <param name="damping">The inverse of an implicit time step, in units of the fastest rate.</param>
    private bool FindStep(double[] x, double damping)
    {
        int n = present.Length;
        double fastest = 0;
        for (int row = 0; row < n; row++)
        {
            int i = present[row];
            double perUnit = 1 / rates.Unit(i, x[i]);
            _step[row] = -rates.Rates[i] * perUnit;
            for (int column = 0; column < n; column++)
            {
                int j = present[column];
                _matrix[(row * n) + column] = rates.Slope(i, j) * rates.Unit(j, x[j]) * perUnit;
            }

            // The quotient rule gives a population a further −fᵢ/xᵢ on the diagonal.
            ref double diagonal = ref _matrix[(row * n) + row];
            diagonal += rates.IsSigned(i) ? 0 : _step[row];
            fastest = Math.Max(fastest, Math.Abs(_step[row]) + Math.Abs(diagonal));
        }

        for (int row = 0; row < n; row++)
            _matrix[(row * n) + row] -= damping * fastest;
        return LinearSystem.Solve(_matrix, _step);
    }

    private bool IsStepSmall()
    {
        foreach (double change in _step)
        {
            if (Math.Abs(change) >= SmallStep)
                return false;
        }

        return true;
    }

    /// <returns>False if a species has left the range that is searched.</returns>
    private bool TakeStep(double[] x, double factor)
    {
        for (int k = 0; k < present.Length; k++)
        {
            int i = present[k];
            double change = factor * _step[k];
            if (rates.IsSigned(i))
            {
                double reach = SignedReach * (Math.Abs(x[i]) + 1);
                x[i] += Math.Clamp(change * rates.Unit(i, x[i]), -reach, reach);
            }
            else
            {
                x[i] += Math.Clamp(change, LargestFall, LargestRise) * x[i];
            }

            if (rates.Unit(i, x[i]) is not (> SmallestSize and < LargestSize))
                return false;
        }

        return true;
    }

    /// <summary>
    /// Deflation multiplies the rates by m = Π (1 + 1/distance) over the known roots, so that they are roots no more.
    /// That only multiplies Newton's step, by 1/(1 − the slope of ln m along it).
    /// </summary>
    private double DeflationFactor(double[] x, List<double[]> known)
    {
        double fall = 0;
        foreach (double[] root in known)
        {
            double distanceSquared = 0;
            double outward = 0;
            for (int k = 0; k < present.Length; k++)
            {
                int i = present[k];
                double here = rates.Unit(i, x[i]);
                double there = rates.Unit(i, root[i]);
                double perMean = 2 / (here + there);
                double apart = (x[i] - root[i]) * perMean;
                distanceSquared += apart * apart;
                outward += apart * here * there * perMean * perMean * _step[k];
            }

            fall += outward / (distanceSquared * (1 + Math.Sqrt(distanceSquared)));
        }

        return 1 / (1 + fall);
    }
}
