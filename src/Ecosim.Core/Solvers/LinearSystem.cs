namespace Ecosim.Core.Solvers;

/// <summary>Small dense systems, solved in place: Newton's method solves thousands at a point, too many to allocate for.</summary>
internal static class LinearSystem
{
    /// <summary>Gaussian elimination with scaled rows and partial pivoting. Leaves the solution in <paramref name="right"/>; false if there is none.</summary>
    public static bool Solve(Span<double> matrix, Span<double> right)
    {
        int n = right.Length;
        for (int row = 0; row < n; row++)
        {
            double largest = 0;
            foreach (double entry in matrix.Slice(row * n, n))
                largest = Math.Abs(entry) > largest ? Math.Abs(entry) : largest;
            double scale = 1 / largest;
            foreach (ref double entry in matrix.Slice(row * n, n))
                entry *= scale;
            right[row] *= scale;
        }

        for (int column = 0; column < n; column++)
        {
            int pivot = column;
            for (int row = column + 1; row < n; row++)
                pivot = Math.Abs(matrix[(row * n) + column]) > Math.Abs(matrix[(pivot * n) + column]) ? row : pivot;
            for (int k = column; k < n; k++)
                (matrix[(column * n) + k], matrix[(pivot * n) + k]) = (matrix[(pivot * n) + k], matrix[(column * n) + k]);
            (right[column], right[pivot]) = (right[pivot], right[column]);
            for (int row = column + 1; row < n; row++)
            {
                double factor = matrix[(row * n) + column] / matrix[(column * n) + column];
                for (int k = column + 1; k < n && factor != 0; k++)
                    matrix[(row * n) + k] -= factor * matrix[(column * n) + k];
                right[row] -= factor * right[column];
            }
        }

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
}
