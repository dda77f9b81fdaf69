using System.Collections.Concurrent;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Invasion;
using Ecosim.Experiments.Analyses.Stationary;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>
/// A model, and all that has been compiled for the invasions of it. Which species vanish together can differ from
/// point to point, so each form is compiled when it is first met. Safe to share between threads.
/// </summary>
internal sealed class Community(Model model, long seed, SamplingOptions sampling)
{
    private readonly Preparer _preparer = new(model);
    private readonly ConcurrentDictionary<string, Lazy<LastingTerms>> _terms = new();
    private readonly ConcurrentDictionary<(LastingTerms Terms, string Form), Lazy<RareSolvers>> _solvers = new();
    private readonly bool _needsEquilibrium = Scope.FindEquilibrium(model.Expressions) is not null;
    private readonly bool _onlyStartNeedsEquilibrium = Scope.FindEquilibrium(model.Dynamics) is null;

    public Model Model => model;

    public Preparer Preparer => _preparer;

    public SteadyStates SteadyStates => field ??= new SteadyStates(model, _preparer);

    public InvaderFinder Finder(double[] parameters)
    {
        double[] inputs = _preparer.Bare(parameters);
        return new InvaderFinder(Plain(inputs).Terms, inputs);
    }

    /// <summary>
    /// Where the species cannot coexist, the question is at its most pressing. So a start at their equilibrium is then
    /// replaced: each starts from the largest value that it has at any equilibrium, or from 1.
    /// </summary>
    public Situation Prepare(double[] parameters, Rounds? rounds)
    {
        var at = _preparer.Prepare(parameters, _needsEquilibrium, rounds);
        bool lacksEquilibrium = _needsEquilibrium && double.IsNaN(at.Inputs[^1]);
        if (!lacksEquilibrium || !_onlyStartNeedsEquilibrium)
            return at;

        var equilibria = SteadyStates.At(parameters, rounds?.Cancellation ?? default) ?? [];
        var largest = model.Species.Select((_, i) => equilibria.Select(one => one.State[i]).DefaultIfEmpty().Max());
        return _preparer.StartFrom([.. parameters, .. largest.Select(value => value > 0 ? value : 1)]);
    }

    public Invasion Invasion(Method method, Invader invader, Situation at)
    {
        var noisy = WithFrequencies(Plain(at.Inputs), invader, at.Inputs);
        var terms =
            method == Method.Deterministic
                ? Known($"{noisy.Key}, without noise", () => NoiseFree.Of(noisy.Terms.Model)).Terms
                : noisy.Terms;
        var form = new RareForm(terms, invader, at.Inputs);
        var solvers = _solvers.GetOrAdd((terms, form.Key), _ => new(Compile));
        return new Invasion(this, method, form, solvers, at);

        RareSolvers Compile() => new(new RareModel(terms, form), invader.Name, seed, sampling);
    }

    /// <summary>A parameter that is zero takes its terms away, and with them perhaps a link between species.</summary>
    private Variant Plain(double[] inputs)
    {
        string[] zeros = [.. model.Parameters.Where((_, k) => inputs[k] == 0)];
        var values = zeros.ToDictionary(name => name, _ => Expr.Zero);
        return Known(string.Join(" ", zeros), () => model.Substitute(model.Parameters, values));
    }

    /// <summary>Frequencies keep their sum, unless it is all of them that are rare.</summary>
    private Variant WithFrequencies(Variant plain, Invader invader, double[] inputs)
    {
        var sets = Frequencies.Find(plain.Terms, inputs).FindAll(names => names.Except(invader.Missing).Any());
        string key = plain.Key + string.Concat(sets.Select(names => $", {string.Join("+", names)}"));
        return Known(key, () => Frequencies.Scaled(plain.Terms.Model, sets));
    }

    private Variant Known(string key, Func<Model> make) =>
        new(key, _terms.GetOrAdd(key, _ => new(() => new LastingTerms(make()))).Value);

    /// <summary>The model as it was rewritten for some points.</summary>
    private sealed record Variant(string Key, LastingTerms Terms);
}
