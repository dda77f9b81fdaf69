namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// For stiff equations: the linearly implicit Euler step (I − hJ) Δ = h f, taken in 2, 3, … 7 parts and extrapolated
/// to infinitely many (Deuflhard, 1985). It has order 6, and damps what is infinitely fast.
/// </summary>
internal sealed class ImplicitExtrapolation(FlowField field) : IStepper
{
    private const int Order = 6;
    private const int FewestParts = 2;

    private readonly double[] _matrix = new double[field.Size * field.Size];
    private readonly double[] _state = new double[field.Size];
    private readonly double[] _delta = new double[field.Size];

    public int ErrorOrder => Order;

    /// <summary>Each of its 27 parts also solves a linear system.</summary>
    public int Evaluations => 60;

    public void Step(double time, double[] from, double[] rates, double h, double[] to, double[] error)
    {
        double[] jacobian = field.Jacobian(time, from);

        // The table holds changes rather than values, since extrapolation magnifies rounding.
        var table = new double[Order][];
        for (int row = 0; row < Order; row++)
        {
            table[row] = EulerChange(time, from, jacobian, h, FewestParts + row);
            Extrapolate(table, row);
        }

        double[] best = table[0];
        double[] nextBest = table[1];
        for (int i = 0; i < from.Length; i++)
        {
            to[i] = from[i] + best[i];
            error[i] = best[i] - nextBest[i];
        }
    }

    /// <summary>Aitken and Neville's scheme in place. Afterwards entry k combines rows k to the newest.</summary>
    private static void Extrapolate(double[][] table, int newest)
    {
        for (int row = newest - 1; row >= 0; row--)
        {
            double[] coarse = table[row];
            double[] fine = table[row + 1];
            double ratio = (double)(FewestParts + newest) / (FewestParts + row);
            for (int i = 0; i < coarse.Length; i++)
                coarse[i] = fine[i] + ((fine[i] - coarse[i]) / (ratio - 1));
        }
    }

    /// <summary>The change over a time h that is taken in equal parts; NaN if a part has no solution.</summary>
    private double[] EulerChange(double time, double[] from, double[] jacobian, double h, int parts)
    {
        int n = from.Length;
        var change = new double[n];
        for (int part = 1; part <= parts; part++)
        {
            for (int i = 0; i < n; i++)
                _state[i] = from[i] + change[i];
            field.Rates(time + (part * h / parts), _state, _delta);

            // Divided by the part's length, the equation is (I × parts/h − J) Δ = f.
            FillMatrix(parts / h, jacobian);
            bool isSolved = LinearSystem.Solve(_matrix, _delta);
            for (int i = 0; i < n; i++)
                change[i] += isSolved ? _delta[i] : double.NaN;
        }

        return change;
    }

    private void FillMatrix(double diagonal, double[] jacobian)
    {
        int n = _state.Length;
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < n; j++)
                _matrix[(i * n) + j] = (i == j ? diagonal : 0) - jacobian[(i * n) + j];
        }
    }
}
