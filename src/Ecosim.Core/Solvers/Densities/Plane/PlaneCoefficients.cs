using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>The Itô drifts of two species at one state, and the rates of their variances and covariance.</summary>
internal readonly record struct LocalCoefficients(
    double DriftX,
    double DriftY,
    double VarianceX,
    double Covariance,
    double VarianceY
)
{
    public bool AreNumbers => !double.IsNaN(DriftX + DriftY + VarianceX + Covariance + VarianceY);

    public double[] All => [DriftX, DriftY, VarianceX, Covariance, VarianceY];

    public double DriftOf(int species) => species == 0 ? DriftX : DriftY;

    public double VarianceOf(int species) => species == 0 ? VarianceX : VarianceY;
}

/// <summary>The coefficients of a two-species model at one point. For one thread at a time.</summary>
/// <param name="kernel">From <see cref="Compile"/>.</param>
internal sealed class PlaneCoefficients(BoundKernel kernel)
{
    /// <summary>A limit is read at this share of a cell from its node.</summary>
    private const double ShareOfCell = 1e-6;

    /// <summary>Its readings must agree to within this share of the coefficient's size in the cell.</summary>
    private const double LimitTolerance = 0.01;

    public static Kernel Compile(ItoSystem system)
    {
        var model = system.Model;
        Expr covariance = Expr.Sum(system.Diffusion.Select(source => source[0] * source[1]));
        Expr[] outputs = [.. system.Drift, system.SpeciesVariance(0), covariance, system.SpeciesVariance(1)];
        var steady = Graph.Substitute(outputs, model.Stillness);
        return new Kernel(new KernelSource(model.Inputs, model.SpeciesNames, steady), VectorWidth.Scalar);
    }

    /// <summary>
    /// The limit at a node where a coefficient is 0/0. Null if there is none, as where two ways of approaching the node
    /// give x/(x + y) different values.
    /// </summary>
    public LocalCoefficients? LimitAt(Grid grid, int node)
    {
        var (i, j) = grid.IndicesOf(node);
        var (x, y) = grid.StateAt(node);
        double width = grid.X.ValueAt(i + 1) - x;
        double height = grid.Y.ValueAt(j + 1) - y;
        var limit = At(x + (ShareOfCell * width), y + (ShareOfCell * height));
        double[] near = limit.All;
        double[] nearer = At(x + (ShareOfCell * width / 16), y + (ShareOfCell * height / 2)).All;
        double[] across = At(x + width, y + height).All;
        for (int k = 0; k < near.Length; k++)
        {
            double size = Math.Max(Math.Abs(near[k]), Math.Abs(across[k]));
            if (!(Math.Abs(near[k] - nearer[k]) <= LimitTolerance * size))
                return null;
        }

        return limit;
    }

    /// <summary>Where one species has a value, and the other has another.</summary>
    public LocalCoefficients At(int species, double own, double other) =>
        species == 0 ? At(own, other) : At(other, own);

    public LocalCoefficients At(double x, double y)
    {
        Span<double> outputs = [0, 0, 0, 0, 0];
        kernel.Run([x, y], [], outputs);
        return new LocalCoefficients(outputs[0], outputs[1], outputs[2], outputs[3], outputs[4]);
    }
}
