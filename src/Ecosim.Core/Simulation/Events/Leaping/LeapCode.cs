using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Simulation.Events.Exact;
using Ecosim.Core.Simulation.Events.Firing;

namespace Ecosim.Core.Simulation.Events.Leaping;

/// <summary>What one event adds to one position of the state.</summary>
internal readonly record struct Move(int Position, double Amount);

/// <summary>
/// The compiled code of a <see cref="Leaper"/>. An event's "place" is its position among the random ones.
/// </summary>
internal sealed class LeapCode
{
    private readonly Model _model;
    private readonly Event[] _events;

    /// <summary>The amounts of each event, if they are constant. Only then can many of it be taken at once.</summary>
    private readonly Evaluator?[] _amounts;

    public LeapCode(EventCode code)
    {
        _model = code.Model;
        _events = Array.ConvertAll(code.Random, index => _model.Events[index]);
        _amounts = Array.ConvertAll(_events, AmountsOf);
        if (Expr.Sum(code.Rates).Mentions([Expr.Time.Name]))
            Landmarks = new Landmarks(_model, code.Rates);

        Expr[] ofConditions = [.. MarginsOfConditions(code).Distinct()];
        Expr[] margins = [.. ofConditions, .. MarginsOfRates(code).Distinct()];
        var outputs = margins.SelectMany((margin, k) => GaugeOf(margin, movesWithTime: k < ofConditions.Length));
        MarginCount = margins.Length;
        Gauge = code.Scalar([.. outputs]);
    }

    /// <summary>Null if the rates do not depend on time.</summary>
    public Landmarks? Landmarks { get; }

    /// <summary>The number of functions of the state whose zeros no leap may pass.</summary>
    public int MarginCount { get; }

    /// <summary>Gives each of those, followed by its slope along each position of the state.</summary>
    public Kernel Gauge { get; }

    /// <summary>The moves of the event in each place. Null where they are not constant.</summary>
    public Move[]?[] MovesAt(double[] inputs) =>
        [.. _events.Zip(_amounts, (one, amounts) => amounts is null ? null : MovesOf(one, amounts.Evaluate(inputs)))];

    private static IEnumerable<Expr> MarginsOfConditions(EventCode code)
    {
        var boundaries = code.Conditions.Select(condition => Boundary.Of(condition, code.Model.StateNames));
        return boundaries.Append(code.Boundary).SelectMany(boundary => boundary?.Margins ?? []);
    }

    /// <summary>The switches and kinks in the rates, and each rate that could turn negative.</summary>
    private static IEnumerable<Expr> MarginsOfRates(EventCode code)
    {
        var signs = new RateSigns(code.Model, code.Rates);
        var switches = Graph.Nodes(code.Rates).Where(node => node.IsInequality() || node.IsKink());
        var margins = switches.Select(node => node.Marker());
        margins = margins.Concat(code.Rates.Where(rate => !signs.IsPlainlyNonNegative(rate)));
        return margins.Where(margin => margin.Mentions(code.Model.SpeciesNames));
    }

    private Expr[] GaugeOf(Expr margin, bool movesWithTime)
    {
        // A floor keeps up with its argument, though its slope is zero.
        var smoothed = Graph.Rewrite([margin], node => node.Op == Op.Floor ? node[0] : node);
        Expr[] slopes = Derivatives.Jacobian(smoothed, _model.StateNames);
        return [margin, .. slopes[..^1], movesWithTime ? slopes[^1] : 0];
    }

    private Evaluator? AmountsOf(Event one)
    {
        Expr[] amounts = Array.ConvertAll(one.AllEffects, effect => effect.Change);
        return Graph.Symbols(amounts).IsSubsetOf(_model.Inputs) ? new Evaluator(_model.Inputs, amounts) : null;
    }

    private Move[] MovesOf(Event one, double[] amounts) =>
        [.. one.AllEffects.Zip(amounts, (effect, amount) => new Move(_model.Layout.PositionOf(effect.Target), amount))];
}
