namespace Ecosim.Core.Solvers;

/// <summary>
/// Gaussian elimination with scaled rows and partial pivoting, for small dense systems. It works in place, because
/// Newton's method solves thousands of them at a point.
/// </summary>
internal static class LinearSystem
{
    /// <param name="matrix">Row by row. It is overwritten.</param>
    /// <param name="right">The right-hand side, which is replaced by the solution.</param>
    /// <returns>False if there is no finite solution.</returns>
    public static bool Solve(Span<double> matrix, Span<double> right)
    {
        ScaleRows(matrix, right);
        for (int column = 0; column < right.Length; column++)
        {
            SwapInPivot(matrix, right, column);
            EliminateBelow(matrix, right, column);
        }

        return SubstituteBack(matrix, right);
    }

    /// <summary>Makes each row's largest entry 1, so that the choice of pivots does not depend on its units.</summary>
    private static void ScaleRows(Span<double> matrix, Span<double> right)
    {
        int n = right.Length;
        for (int row = 0; row < n; row++)
        {
            var entries = matrix.Slice(row * n, n);
            double largest = 0;
            foreach (double entry in entries)
            {
                if (Math.Abs(entry) > largest)
                    largest = Math.Abs(entry);
            }

            double scale = 1 / largest;
            foreach (ref double entry in entries)
                entry *= scale;
            right[row] *= scale;
        }
    }

    private static void SwapInPivot(Span<double> matrix, Span<double> right, int column)
    {
        int n = right.Length;
        int pivot = column;
        for (int row = column + 1; row < n; row++)
        {
            if (Math.Abs(matrix[(row * n) + column]) > Math.Abs(matrix[(pivot * n) + column]))
                pivot = row;
        }

        for (int k = column; k < n; k++)
            Swap(ref matrix[(column * n) + k], ref matrix[(pivot * n) + k]);
        Swap(ref right[column], ref right[pivot]);
    }

    private static void EliminateBelow(Span<double> matrix, Span<double> right, int column)
    {
        int n = right.Length;
        for (int row = column + 1; row < n; row++)
        {
            double factor = matrix[(row * n) + column] / matrix[(column * n) + column];
            right[row] -= factor * right[column];
            if (factor == 0)
                continue;
            for (int k = column + 1; k < n; k++)
                matrix[(row * n) + k] -= factor * matrix[(column * n) + k];
        }
    }

    private static bool SubstituteBack(Span<double> matrix, Span<double> right)
    {
        int n = right.Length;
        for (int row = n - 1; row >= 0; row--)
        {
            for (int k = row + 1; k < n; k++)
                right[row] -= matrix[(row * n) + k] * right[k];
            right[row] /= matrix[(row * n) + row];
            if (!double.IsFinite(right[row]))
                return false;
        }

        return true;
    }

    private static void Swap(ref double a, ref double b) => (a, b) = (b, a);
}
