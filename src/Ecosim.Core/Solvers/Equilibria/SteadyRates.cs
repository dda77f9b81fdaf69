using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>
/// The noise-free rates at t = 0 with their Jacobian, compiled once. Each comes with its magnitude: the size that it
/// would have if none of its terms cancelled, against which it counts as zero.
/// </summary>
internal sealed class SteadyRates
{
    private readonly WideFunction _rates;
    private readonly WideFunction _jacobianMagnitudes;
    private readonly bool[] _isSigned;
    private readonly TotalFinder _totals;

    /// <summary>Gives the initial values. Null if they are themselves found from an equilibrium.</summary>
    private readonly Evaluator? _start;

    public SteadyRates(Model model)
    {
        var rates = model.SteadyRates;
        Expr[] jacobian = Derivatives.Jacobian(rates, model.SpeciesNames);
        _rates = Compile([.. rates, .. Structure.Magnitudes(rates), .. jacobian]);
        _jacobianMagnitudes = Compile(Structure.Magnitudes(jacobian));
        _isSigned = [.. model.Species.Select(species => species.IsSigned)];

        Expr[] typed = [.. model.TypedNoiseFreeRates.Select(rate => rate.AtTime(0))];
        _totals = new TotalFinder(model.Parameters, model.SpeciesNames, typed);
        Expr[] initial = [.. model.Species.Select(species => species.Initial)];
        if (Graph.Symbols(initial).IsSubsetOf(model.Parameters))
            _start = new Evaluator(model.Parameters, initial);

        WideFunction Compile(Expr[] outputs) => new(model.Parameters, model.SpeciesNames, outputs, model.IsSigned);
    }

    /// <summary>The totals that the rates conserve, at their initial values.</summary>
    public Totals TotalsAt(ReadOnlySpan<double> parameters) =>
        _start is null ? Totals.None : _totals.At(parameters, _start.Evaluate(parameters));

    public BoundRates At(ReadOnlySpan<double> parameters) =>
        new(
            new Bound(_rates.Bind(parameters), _jacobianMagnitudes.Bind(parameters), _isSigned.Length),
            _isSigned,
            Totals.None
        );

    /// <summary>The species that are present in a state. A signed one always is.</summary>
    public int[] PresentIn(double[] state) =>
        [.. Enumerable.Range(0, state.Length).Where(i => state[i] != 0 || _isSigned[i])];

    private sealed class Bound(WideFunction.Bound rates, WideFunction.Bound jacobianMagnitudes, int size)
        : IBoundEquations
    {
        public bool IsPeriodic => false;

        public bool IsCostly => false;

        public void Evaluate(ReadOnlySpan<double> state, Span<double> values) => rates.Evaluate(state, values);

        public void EvaluateRates(ReadOnlySpan<double> state, Span<double> values) => rates.Evaluate(state, values);

        public void EvaluateSlopeMagnitudes(ReadOnlySpan<double> state, Span<double> magnitudes) =>
            jacobianMagnitudes.Evaluate(state, magnitudes);

        public Spectrum? Eigenvalues(double[] values, Totals totals)
        {
            if (!totals.Any)
                return Spectrum.Of(values.AsSpan(2 * size), size);
            int free = size - totals.All.Length;
            return free == 0 ? null : Spectrum.Of(totals.Restrict(values[(2 * size)..], size), free);
        }
    }
}
