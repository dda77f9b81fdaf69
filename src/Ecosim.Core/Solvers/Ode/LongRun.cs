using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Equilibria;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>The long-run mean and variance over time of a function of the noise-free solution. Compiled once; safe to share between threads.</summary>
public sealed class LongRun(Model model, Expr observed)
{
    private const int SamplesPerPeriod = 512;

    private readonly FlowEquations _equations = new(model, model.SteadyRates);
    private readonly EquilibriumSearch _search = new(model);
    private readonly Evaluator _observe = new([.. model.Inputs, .. model.SpeciesNames], [observed.Substitute(model.Stillness)]);
    private Evaluator? _sliding;

    /// <summary>The relative error of a mean. On a switch, the share of each side is read from the last digits of the state.</summary>
    public double Roughness => _equations.HasSwitches ? 1e-5 : 0;

    public double ValueAt(double[] inputs, double[] state) => _observe.Evaluate([.. inputs, .. state])[0];

    /// <returns>NaN for a solution that settles on neither an equilibrium nor a cycle.</returns>
    public (double Mean, double Variance, Attractor End) Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var equilibria = _search.FindAll(inputs.AsSpan(0, model.Parameters.Count), cancellation).Equilibria;

        var search = new AttractorSearch(_equations, inputs, equilibria, cancellation);
        var end = equilibria.Any(one => one.Repels && IsAt(one, start)) ? null : search.Follow(start, []);

        // A solution would stay at an unstable equilibrium only until the least disturbance. Any other is left alone, since it may conserve a total.
        if (end is null || (end.Ending == Ending.Rest && equilibria.Any(one => one.Repels && IsAt(one, end.State))))
            end = search.Follow([.. start.Select((value, i) => value * (1 + (1e-3 / (i + 1))))], []);
        if (end.Cycle is not { } cycle)
            return end.Ending == Ending.Rest ? (equilibria.Any(one => one.State == end.State) ? ValueAt(inputs, end.State) : Along(inputs, end.State), 0, end) : (double.NaN, double.NaN, end);

        var flow = new Flow(_equations, inputs, cancellation);
        flow.Start(cycle.State);
        double[] values = [.. Enumerable.Range(1, SamplesPerPeriod).Select(k =>
        {
            flow.AdvanceTo(cycle.Period * k / SamplesPerPeriod);
            return Along(inputs, flow.State);
        })];
        double mean = values.Average();
        return (mean, values.Average(value => (value - mean) * (value - mean)), end);
    }

    private static bool IsAt(Equilibrium equilibrium, double[] state) =>
        equilibrium.State.Zip(state).All(pair => Math.Abs(pair.First - pair.Second) <= 1e-6 * Math.Abs(pair.First));

    private double Along(double[] inputs, double[] state) =>
        (_sliding ??= new([.. model.Inputs, .. model.SpeciesNames], _equations.Sliding([observed.Substitute(model.Stillness)]))).Evaluate([.. inputs, .. state])[0];
}
