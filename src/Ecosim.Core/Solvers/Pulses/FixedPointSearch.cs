using System.Numerics;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Equilibria;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>
/// Finds the states that come back after one period of a model's periodic events, face by face as equilibria are found.
/// Newton's method also starts from where the map leads, and from the equilibria of the averaged equations, in which
/// each pulse is spread over its period. Compiled once; safe to share between threads.
/// </summary>
internal sealed class FixedPointSearch : IBranchSource
{
    /// <summary>The periods for which a start is followed, to find where the map leads.</summary>
    private const int HintPeriods = 40;

    /// <summary>The factors on a start at which a face is tested for whether the absent species stay so.</summary>
    private static readonly double[] ProbeFactors = [1, 1e-3, 1e3];

    private readonly Model _model;
    private readonly bool[] _isSigned;
    private readonly PeriodFinder _periods;
    private readonly TotalFinder _totals;
    private readonly Lazy<EquilibriumSearch> _averaged;

    /// <summary>Gives the initial values. Null if they are themselves found from a fixed point.</summary>
    private readonly Evaluator? _start;

    /// <param name="model">One with periodic events, for which <see cref="Obstacle"/> is null.</param>
    public FixedPointSearch(Model model)
    {
        _model = Unrounded.Of(model);
        _isSigned = [.. model.Species.Select(species => species.IsSigned)];
        _periods = new PeriodFinder(_model);
        Equations = new EventEquations(_model, added: []);

        // Each event is one more term in the rates, with a free factor.
        var periodic = _model.Events.Where(one => one.Occasion == Occasion.Periodic).ToList();
        _totals = new TotalFinder(model.Parameters, model.SpeciesNames, RatesWith(one => Expr.Symbol($"@{one.Name}")));
        _averaged = new(() => new EquilibriumSearch(Equations.Widened.WithRates(RatesWith(one => 1 / one.Period))));

        Expr[] initial = [.. model.Species.Select(species => species.Initial)];
        if (Graph.Symbols(initial).IsSubsetOf(model.Parameters))
            _start = new Evaluator(model.Parameters, initial);

        Expr[] RatesWith(Func<Event, Expr> factor) =>
            [
                .. model.SpeciesNames.Zip(_model.TypedNoiseFreeRates, (name, rate) =>
                    rate
                    + EventEquations.Quiet(
                        Expr.Sum(periodic.Select(one => factor(one) * one.AtMeanDraws(one.ChangeOf(name)))),
                        model
                    )
                ),
            ];
    }

    /// <summary>Those of the model without its roundings.</summary>
    public EventEquations Equations { get; }

    public bool IsCostly => !Equations.IsMap;

    /// <summary>Whether time appears in the equations.</summary>
    public bool IsForced => _periods.IsForced;

    /// <summary>Why a model with periodic events has no fixed points that could be found, if so.</summary>
    public static NotApplicableException? Obstacle(Model model)
    {
        if (model.Events.FirstOrDefault(one => one.Occasion == Occasion.Triggered) is { } trigger)
        {
            return new NotApplicableException(
                $"Fixed points are not sought where periodic events go with a triggered one, as {trigger.Name} is.",
                Remedy.FollowSolution
            );
        }

        string[] equilibria = [.. model.Inputs.Except(model.Parameters)];
        var periodic = model.Events.Where(one => one.Occasion == Occasion.Periodic);
        if (periodic.FirstOrDefault(one => Graph.Symbols(one.Dynamics).Overlaps(equilibria)) is not { } circular)
            return null;
        return new NotApplicableException(
            $"The event {circular.Name} uses equilibrium( ), which depends on that event."
        );
    }

    /// <exception cref="NotApplicableException">The model does not repeat.</exception>
    public Period PeriodAt(ReadOnlySpan<double> parameters)
    {
        double[] inputs = InputsAt(parameters);
        var timetable = new Timetable(_model, inputs);
        return _periods.At(timetable, inputs) ?? throw _periods.Refusal(timetable);
    }

    public int[] PresentIn(double[] state) => _averaged.Value.Rates.PresentIn(state);

    public Totals TotalsAt(ReadOnlySpan<double> parameters) =>
        _start is null ? Totals.None : _totals.At(parameters, _start.Evaluate(parameters));

    public BoundRates RatesAt(ReadOnlySpan<double> parameters, CancellationToken cancellation) =>
        new(new PeriodEquations(MapAt(parameters, cancellation), _isSigned, isNear: true), _isSigned, Totals.None);

    /// <summary>The fixed points. Their eigenvalues tell only which multipliers are stable.</summary>
    public EquilibriumSet FindSeeds(ReadOnlySpan<double> parameters, CancellationToken cancellation) =>
        Search(parameters, hints: [], cancellation);

    /// <summary>The fixed points, with the logarithms of their multipliers over the period as eigenvalues.</summary>
    /// <param name="hints">States to start from, besides the usual ones.</param>
    /// <exception cref="NotApplicableException">The model does not repeat.</exception>
    public EquilibriumSet FindAll(double[] parameters, double[][] hints, CancellationToken cancellation)
    {
        double length = PeriodAt(parameters).Length;
        var equations = new PeriodEquations(MapAt(parameters, cancellation), _isSigned, isNear: true);
        var totals = TotalsAt(parameters);
        var set = Search(parameters, hints, cancellation);
        return set with { Equilibria = [.. set.Equilibria.Select(WithExponents)] };

        Equilibrium WithExponents(Equilibrium point)
        {
            double[] presence = [.. point.State.Select((_, i) => PresentIn(point.State).Contains(i) ? 1.0 : 0)];
            if (equations.LogarithmsAt(point.State, totals.PivotedOn(presence)) is not { } logarithms)
                return new Equilibrium(point.State, EquilibriumKind.Degenerate, []);

            // Such a multiplier cannot be told from one on the unit circle.
            logarithms = Array.ConvertAll(logarithms, log => IsOfUnit(log) ? new Complex(0, log.Imaginary) : log);
            var exponents = Array.ConvertAll(logarithms, log => new Complex(log.Real / length, log.Imaginary / length));
            if (point.Kind == EquilibriumKind.Degenerate || Array.Exists(logarithms, IsOfUnit))
                return new Equilibrium(point.State, EquilibriumKind.Degenerate, exponents);
            return new Equilibrium(point.State, Equilibrium.KindOf(exponents), exponents);
        }

        bool IsOfUnit(Complex log) =>
            Math.Abs(log.Real) < equations.Noise && (log.Imaginary == 0 || Multipliers.IsOfNegative(log));
    }

    /// <summary>The fixed point with every species present: the stable one, if there are several.</summary>
    /// <exception cref="NotApplicableException">The model does not repeat.</exception>
    public Coexistence FindCoexistence(double[] parameters)
    {
        var set = FindAll(parameters, hints: [], CancellationToken.None);
        var found = set.Equilibria.Where(one => PresentIn(one.State).Length == _isSigned.Length).ToList();
        if (found.Count == 0)
            return new Coexistence(State: null, "no state with every species present comes back after a period");

        var chosen = found.Count == 1 ? found : found.FindAll(one => !one.Repels);
        if (chosen.Count == 1 && !(set.HasContinuum && chosen[0].Kind == EquilibriumKind.Degenerate))
            return new Coexistence(chosen[0].State);
        return new Coexistence(State: null, "several states come back after a period, and no single one is stable");
    }

    /// <summary>The initial values, with 1 for a population that has none or is absent.</summary>
    private double[] TypicalState(ReadOnlySpan<double> parameters)
    {
        double[] start = _start?.Evaluate(parameters) ?? new double[_isSigned.Length];
        return [.. start.Select((value, i) => value > 0 || _isSigned[i] ? value : 1)];
    }

    private double[] InputsAt(ReadOnlySpan<double> parameters) => [.. parameters, .. _isSigned.Select(_ => double.NaN)];

    private PeriodMap? MapAt(ReadOnlySpan<double> parameters, CancellationToken cancellation)
    {
        double[] inputs = InputsAt(parameters);
        var timetable = new Timetable(_model, inputs);

        // Just beyond the range of a parameter, a period may not be positive.
        if (timetable.Periods.Length < _model.Events.Count(one => one.Occasion == Occasion.Periodic))
            return null;
        return _periods.At(timetable, inputs) is { } period
            ? new PeriodMap(Equations, inputs, timetable, period, cancellation)
            : null;
    }

    private EquilibriumSet Search(ReadOnlySpan<double> parameters, double[][] hints, CancellationToken cancellation)
    {
        if (MapAt(parameters, cancellation) is not { } map)
            return new EquilibriumSet([], HasContinuum: false, IsPartial: true);

        double[] typical = TypicalState(parameters);
        var totals = TotalsAt(parameters);
        var averaged = _averaged.Value.FindAll(parameters, cancellation).Equilibria.Select(one => one.State);
        double[][] shared = [.. hints, .. averaged];
        var rates = new BoundRates(new PeriodEquations(map, _isSigned, isNear: false), _isSigned, Totals.None);
        var set = EquilibriumSearch.SearchFaces(rates, totals, HintsOn, cancellation);

        // The search cannot have seen much if an ordinary state is beyond its means.
        bool isBlind = map.Apply(typical, Precision.Rough) is null && map.Apply(typical, Precision.Fine) is not null;
        return set with { IsPartial = set.IsPartial || isBlind };

        double[][]? HintsOn(int[] present)
        {
            double[] start = [.. typical.Select((value, i) => present.Contains(i) ? value : 0)];
            start = totals.ScaledOnto(start) ?? start;
            if (IsCostly && Array.TrueForAll(ProbeFactors, factor => BringsInOthers(map, start, factor, present)))
                return null;
            return [.. WhereMapLeads(map, start, present), start, .. shared];
        }
    }

    private static bool BringsInOthers(PeriodMap map, double[] start, double factor, int[] present)
    {
        var next = map.Apply(Array.ConvertAll(start, value => factor * value), Precision.Rough);
        return next is not null && Enumerable.Range(0, start.Length).Except(present).Any(i => !next[i].IsZero);
    }

    /// <summary>The last of some states, and the mean of the later ones, which lies inside any cycle.</summary>
    private static double[][] WhereMapLeads(PeriodMap map, double[] start, int[] present)
    {
        List<double[]> states = [start];
        while (states.Count <= HintPeriods && map.Apply(states[^1], Precision.Rough) is { } next)
            states.Add([.. next.Select((value, i) => present.Contains(i) ? value.Value : 0)]);

        var later = states[(states.Count / 2)..];
        return [states[^1], [.. start.Select((_, i) => later.Average(state => state[i]))]];
    }
}
