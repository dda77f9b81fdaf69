using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>
/// The noise-free rates at t = 0 with their Jacobian, compiled once. Each comes with its magnitude: the size that it
/// would have if none of its terms cancelled, against which it counts as zero.
/// </summary>
internal sealed class SteadyRates
{
    private readonly Kernel _rates;
    private readonly Kernel _jacobianMagnitudes;
    private readonly bool[] _isSigned;

    public SteadyRates(Model model)
    {
        var rates = model.SteadyRates;
        Expr[] jacobian = Derivatives.Jacobian(rates, model.SpeciesNames);
        _rates = Compile([.. rates, .. Structure.Magnitudes(rates), .. jacobian]);
        _jacobianMagnitudes = Compile(Structure.Magnitudes(jacobian));
        _isSigned = [.. model.Species.Select(species => species.IsSigned)];

        Kernel Compile(Expr[] outputs) =>
            new(new KernelSource(model.Parameters, model.SpeciesNames, outputs), VectorWidth.Scalar);
    }

    public BoundRates At(ReadOnlySpan<double> parameters) =>
        new(_rates.Bind(parameters), _jacobianMagnitudes.Bind(parameters), _isSigned);

    /// <summary>The species that are present in a state. A signed one always is.</summary>
    public int[] PresentIn(double[] state) =>
        [.. Enumerable.Range(0, state.Length).Where(i => state[i] != 0 || _isSigned[i])];
}
