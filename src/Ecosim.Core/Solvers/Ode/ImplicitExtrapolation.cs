namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// For stiff equations: the linearly implicit Euler step (I − hJ) Δ = h f, taken in 2, 3, … 7 parts and extrapolated
/// to infinitely many (Deuflhard). Order 6, and it damps what is infinitely fast.
/// </summary>
internal sealed class ImplicitExtrapolation(FlowField field) : IStepper
{
    private const int Columns = 6;

    public int ErrorOrder => Columns;

    public void Step(double time, double[] from, double[] rates, double h, double[] to, double[] error)
    {
        int n = from.Length;
        double[] jacobian = field.Jacobian(time, from), matrix = new double[n * n], change = new double[n];

        // The table holds changes rather than values, since extrapolation magnifies rounding.
        var table = new double[Columns][];
        for (int row = 0; row < Columns; row++)
        {
            int parts = row + 2;
            double[] total = table[row] = new double[n];
            for (int part = 1; part <= parts; part++)
            {
                for (int k = 0; k < n * n; k++)
                    (matrix[k], to[k % n]) = ((k / n == k % n ? parts / h : 0) - jacobian[k], from[k % n] + total[k % n]);
                field.Rates(time + (part * h / parts), to, change);
                bool isSolved = LinearSystem.Solve(matrix, change);
                for (int i = 0; i < n; i++)
                    total[i] += isSolved ? change[i] : double.NaN;
            }
            for (int column = row - 1; column >= 0; column--)
            {
                for (int i = 0; i < n; i++)
                    table[column][i] = table[column + 1][i] + ((table[column + 1][i] - table[column][i]) / (((double)parts / (column + 2)) - 1));
            }
        }
        for (int i = 0; i < n; i++)
            (to[i], error[i]) = (from[i] + table[0][i], table[0][i] - table[1][i]);
    }
}
