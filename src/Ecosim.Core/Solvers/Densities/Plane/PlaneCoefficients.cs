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
);

/// <summary>The coefficients of a two-species model at one point. For one thread at a time.</summary>
/// <param name="kernel">From <see cref="Compile"/>.</param>
internal sealed class PlaneCoefficients(BoundKernel kernel)
{
    public static Kernel Compile(ItoSystem system)
    {
        var model = system.Model;
        Expr covariance = Expr.Sum(system.Diffusion.Select(source => source[0] * source[1]));
        Expr[] outputs = [.. system.Drift, system.SpeciesVariance(0), covariance, system.SpeciesVariance(1)];
        var steady = Graph.Substitute(outputs, model.Stillness);
        return new Kernel(new KernelSource(model.Inputs, model.SpeciesNames, steady), VectorWidth.Scalar);
    }

    public LocalCoefficients At(double x, double y)
    {
        Span<double> outputs = [0, 0, 0, 0, 0];
        kernel.Run([x, y], [], outputs);
        return new LocalCoefficients(outputs[0], outputs[1], outputs[2], outputs[3], outputs[4]);
    }
}
