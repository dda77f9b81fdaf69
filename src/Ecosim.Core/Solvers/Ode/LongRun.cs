using System.ComponentModel;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Equilibria;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// The long-run mean and variance over time of a function of the noise-free solution. Compiled once; safe to share
/// between threads.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class LongRun
{
    /// <summary>They give only the scale of the function on a cycle.</summary>
    private const int SamplesPerPeriod = 32;

    /// <summary>On a switch, the share of each side is read from the last digits of the state.</summary>
    private const double ErrorOnSwitch = 1e-5;

    /// <summary>A state within this relative distance of an equilibrium is at it.</summary>
    private const double AtEquilibrium = 1e-6;

    /// <summary>The relative push that takes a start off an unstable equilibrium.</summary>
    private const double Disturbance = 1e-3;

    private readonly int _parameterCount;
    private readonly FlowEquations _equations;
    private readonly EquilibriumSearch _search;
    private readonly Evaluator _observe;
    private readonly WideFunction _observeSliding;
    private readonly Lazy<CycleAverage> _cycleAverage;

    public LongRun(Model model, Expr observed)
    {
        _parameterCount = model.Parameters.Count;
        _equations = new FlowEquations(model, model.SteadyRates);
        _search = new EquilibriumSearch(model);

        string[] symbols = [.. model.Inputs, .. model.SpeciesNames];
        Expr[] steady = [observed.Substitute(model.Stillness)];
        _observe = new Evaluator(symbols, steady);
        _observeSliding = _equations.CompileObserved(_equations.Sliding(steady));
        _cycleAverage = new(() => new CycleAverage(model, steady[0]));
    }

    /// <summary>The relative error of a mean.</summary>
    public double Roughness => _equations.HasSwitches ? ErrorOnSwitch : 0;

    public double ValueAt(double[] inputs, double[] state) => _observe.Evaluate([.. inputs, .. state])[0];

    /// <returns>
    /// NaN for a solution that settles on neither an equilibrium nor a cycle, or where there is no mean.
    /// </returns>
    public (double Mean, double Variance, Attractor End) Solve(
        double[] inputs,
        double[] start,
        CancellationToken cancellation
    )
    {
        var (end, equilibria, _) = Settle(inputs, start, cancellation);
        if (end.Cycle is { } cycle)
        {
            double[] samples = SampleOnePeriod(inputs, cycle, cancellation);
            var (mean, variance) = _cycleAverage.Value.Over(cycle, inputs, samples, cancellation);
            return (mean, variance, end);
        }

        if (end.Ending != Ending.Rest)
            return (double.NaN, double.NaN, end);

        // Rest at a known equilibrium has that very array as its state. Any other rest may be on a switch.
        bool isEquilibrium = equilibria.Any(one => ReferenceEquals(one.State, end.State));
        double atRest = isEquilibrium ? ValueAt(inputs, end.State) : SlidingValueAt(inputs, end.State, cancellation);
        return (atRest, 0, end);
    }

    /// <summary>Where the solution from a start ends.</summary>
    /// <param name="isSparing">
    /// Whether to seek beforehand only the equilibria with every species present. The solution still finds any other.
    /// </param>
    internal Settling Settle(double[] inputs, double[] start, CancellationToken cancellation, bool isSparing = false)
    {
        var parameters = inputs.AsSpan(0, _parameterCount);
        var totals = _search.TotalsAt(parameters);
        var equilibria = EquilibriumSearch
            .SearchFaces(_search.Rates.At(parameters), totals, HintsOn, cancellation)
            .Equilibria;
        var search = new AttractorSearch(_equations, inputs, equilibria, cancellation) { Totals = totals };
        return new Settling(FindEnd(search, equilibria, totals, start), equilibria, Follow);

        double[][]? HintsOn(int[] present) => isSparing && present.Length < start.Length ? null : [];

        Attractor? Follow(double[] other) =>
            totals.ScaledOnto(other) is { } scaled ? search.Follow(scaled, known: []) : null;
    }

    /// <summary>
    /// A solution would stay at an unstable equilibrium only until the least disturbance, so then its start is given
    /// one, within the totals that are conserved.
    /// </summary>
    private static Attractor FindEnd(
        AttractorSearch search,
        IReadOnlyList<Equilibrium> equilibria,
        Totals totals,
        double[] start
    )
    {
        if (!IsUnstable(start))
        {
            var end = search.Follow(start, known: []);
            if (end.Ending != Ending.Rest || !IsUnstable(end.State))
                return end;
        }

        double[] disturbed = [.. start.Select((value, i) => value * (1 + (Disturbance / (i + 1))))];
        return search.Follow(totals.ScaledOnto(disturbed) ?? start, known: []);

        bool IsUnstable(double[] state) => equilibria.Any(one => one.Repels && IsAt(one, state));
    }

    private static bool IsAt(Equilibrium equilibrium, double[] state)
    {
        double[] exact = equilibrium.State;
        return Enumerable.Range(0, exact.Length).All(Agrees);

        bool Agrees(int i) => Math.Abs(exact[i] - state[i]) <= AtEquilibrium * Math.Abs(exact[i]);
    }

    private double[] SampleOnePeriod(double[] inputs, Cycle cycle, CancellationToken cancellation)
    {
        var flow = new Flow(_equations, inputs, cancellation);
        flow.Start(cycle.State);
        var observe = _observeSliding.Bind(inputs);
        var values = new double[SamplesPerPeriod];
        for (int k = 0; k < values.Length; k++)
        {
            flow.AdvanceTo(cycle.Period * (k + 1) / SamplesPerPeriod);
            values[k] = flow.Observe(observe)[0].Value;
        }

        return values;
    }

    private double SlidingValueAt(double[] inputs, double[] state, CancellationToken cancellation)
    {
        var flow = new Flow(_equations, inputs, cancellation);
        flow.Start(state);
        return flow.Observe(_observeSliding.Bind(inputs))[0].Value;
    }

    /// <param name="Follow">Gives the end from another start, unless that cannot be given the same totals.</param>
    internal sealed record Settling(
        Attractor End,
        IReadOnlyList<Equilibrium> Equilibria,
        Func<double[], Attractor?> Follow
    );
}
