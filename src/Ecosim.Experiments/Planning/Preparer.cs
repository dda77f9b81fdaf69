using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Planning;

/// <summary>A model at one point, ready to run.</summary>
/// <param name="Inputs">The values of <see cref="Model.Inputs"/>.</param>
/// <param name="Start">The species' initial values.</param>
/// <param name="Obstacle">Why nothing can be run here, if so.</param>
internal sealed record Situation(double[] Inputs, double[] Start, Verdict? Obstacle = null);

/// <summary>Works out a model's <c>equilibrium( )</c> values and its start from its parameters.</summary>
internal sealed class Preparer(Model model)
{
    private readonly Evaluator _start = new(model.Inputs, [.. model.Species.Select(species => species.Initial)]);
    private readonly Lazy<EquilibriumSearch> _search = new(() => new(model));

    public EquilibriumSearch Search => _search.Value;

    /// <summary>The inputs with no value for any <c>equilibrium( )</c>.</summary>
    public double[] Bare(double[] parameters) => [.. parameters, .. model.Species.Select(_ => double.NaN)];

    public Situation Prepare(double[] parameters, bool needsEquilibrium, Rounds? rounds = null)
    {
        double[] inputs = Bare(parameters);
        if (needsEquilibrium)
        {
            var found = rounds is null ? Search.FindCoexistence(parameters) : Wire.Decode(rounds.Once(() => Wire.Encode(Search.FindCoexistence(parameters).Write)), Coexistence.Read);
            if (found.State is null)
                return new(inputs, [], Verdict.Unavailable($"equilibrium( ) has no value: {found.Reason}. Give numbers in its place, as under [initial]."));
            inputs = [.. parameters, .. found.State];
        }

        double[] start = _start.Evaluate(inputs);
        foreach (var (species, value) in model.Species.Zip(start))
        {
            if (!(Math.Abs(value) < 1e100) || (value < 0 && !species.IsSigned))
                return new(inputs, [], Verdict.Failed($"The initial value of {species.Name} comes to {Numbers.Brief(value)} here. Change its expression."));
        }
        return new(inputs, start);
    }
}
