using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;

namespace Ecosim.Core.Solvers.MasterEquation.States;

/// <summary>
/// A model of random events and triggers, as the rules of a Markov chain. A state has an axis for each species, and one
/// for each tally that a condition reads. Compiled once; safe to share between threads.
/// </summary>
internal sealed class ChainRules
{
    /// <summary>
    /// A rate below this share of its magnitude is the rounding of terms that cancel, as in x − x²/N.
    /// </summary>
    private const double Rounding = 1e-14;

    private readonly Evaluator _ratesAndMagnitudes;
    private readonly Evaluator _triggers;
    private readonly Evaluator? _until;
    private readonly ZeroLimit _limit;

    /// <param name="until">The condition at which paths leave the chain, if there is one.</param>
    /// <param name="tallies">The tallies whose rates are wanted.</param>
    public ChainRules(Model model, Expr? until, IReadOnlyList<string> tallies)
    {
        Model = model;
        Until = until;
        Tallies = tallies;
        Axes = [.. model.SpeciesNames, .. model.TallyNames.Where(name => until?.Mentions([name]) ?? false)];
        Symbols = [.. model.Inputs, .. Axes];
        Random = RulesOf(Occasion.Random);
        Triggers = RulesOf(Occasion.Triggered);
        MayBeNegative = [.. Axes.Select(name => model.IsSigned(name) || model.TallyNames.Contains(name))];

        Expr[] rates = Array.ConvertAll(Random, rule => rule.Source.Rate);
        _ratesAndMagnitudes = new Evaluator(Symbols, [.. rates, .. Structure.Magnitudes(rates)]);
        _triggers = new Evaluator(Symbols, [.. Triggers.Select(rule => rule.Source.Condition)]);
        _until = until is null ? null : new Evaluator(Symbols, [until]);

        int[] species = [.. Enumerable.Range(model.Inputs.Count, model.Species.Count)];
        _limit = new ZeroLimit(species, Array.FindAll(species, position => model.IsSigned(Symbols[position])));

        EventRule[] RulesOf(Occasion occasion)
        {
            var events = model.Events.Where(one => one.Occasion == occasion);
            return [.. events.Select(one => new EventRule(one, model.Inputs, Axes, tallies))];
        }
    }

    public Model Model { get; }

    public Expr? Until { get; }

    public IReadOnlyList<string> Tallies { get; }

    public List<string> Axes { get; }

    /// <summary>The inputs, then the axes. The methods here take their values.</summary>
    public string[] Symbols { get; }

    /// <summary>For each axis.</summary>
    public bool[] MayBeNegative { get; }

    public EventRule[] Random { get; }

    public EventRule[] Triggers { get; }

    /// <summary>The rate of each of the <see cref="Random"/> events.</summary>
    public Span<double> RatesAt(ReadOnlySpan<double> values)
    {
        double[] results = _ratesAndMagnitudes.Evaluate(values);
        var rates = results.AsSpan(0, Random.Length);
        for (int k = 0; k < rates.Length; k++)
        {
            double magnitude = results[rates.Length + k];
            if (double.IsNaN(rates[k]))
                rates[k] = LimitOfRate(k, values);
            else if (double.IsFinite(magnitude) && Math.Abs(rates[k]) < Rounding * magnitude)
                rates[k] = 0;
        }

        return rates;
    }

    /// <summary>A bit for each of the <see cref="Triggers"/> whose condition holds.</summary>
    public ulong TriggersHolding(ReadOnlySpan<double> values)
    {
        if (Triggers.Length == 0)
            return 0;

        double[] truths = _triggers.Evaluate(values);
        ulong holding = 0;
        for (int k = 0; k < truths.Length; k++)
        {
            if (truths[k] != 0)
                holding |= 1UL << k;
        }

        return holding;
    }

    public bool HasArrived(ReadOnlySpan<double> values) => _until is not null && _until.Evaluate(values)[0] != 0;

    /// <summary>As in "S = 99, I = 1". A state may lack the tallies.</summary>
    public string Describe(ReadOnlySpan<double> state) =>
        string.Join(", ", Axes.Zip(state.ToArray(), (name, value) => $"{name} = {Numbers.Exact(value)}"));

    /// <summary>For a rate that is 0/0, as S I/(S + I) is once both are gone.</summary>
    private double LimitOfRate(int rule, ReadOnlySpan<double> values)
    {
        Wide[] inputs = Array.ConvertAll(values.ToArray(), value => (Wide)value);
        var outputs = new Wide[2 * Random.Length];
        _limit.Evaluate(_ratesAndMagnitudes, inputs, outputs);
        return outputs[rule].Value;
    }
}
