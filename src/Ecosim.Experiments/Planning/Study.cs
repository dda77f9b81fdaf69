using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Planning;

/// <summary>The model at one point, ready to run.</summary>
/// <param name="Inputs">The values of <see cref="Model.Inputs"/>.</param>
/// <param name="Start">The species' initial values.</param>
/// <param name="Obstacle">Why nothing can be run here, if so.</param>
internal sealed record Situation(double[] Inputs, double[] Start, Verdict? Obstacle = null);

/// <summary>What every analysis of an experiment shares: the model, its names, the points and the seed.</summary>
internal sealed class Study
{
    private readonly Evaluator _parameters;
    private readonly Evaluator _start;
    private readonly Lazy<Coexistence> _coexistence;

    /// <param name="values">Each of the model's parameters, in terms of the swept ones alone.</param>
    public Study(Model model, Scope scope, Grid grid, IReadOnlyDictionary<string, Expr> values, long seed)
    {
        (Model, Scope, Grid, Values, Seed) = (model, scope, grid, values, seed);
        SweptSymbols = Array.ConvertAll(grid.Names, name => scope.Find(name) == Meaning.Species ? InitialOf(name) : name);
        _parameters = new(SweptSymbols, [.. model.Parameters.Select(name => values[name])]);
        _start = new(model.Inputs, [.. model.Species.Select(species => species.Initial)]);
        _coexistence = new(() => new(model));
    }

    public Model Model { get; }

    public Scope Scope { get; }

    public Grid Grid { get; }

    public IReadOnlyDictionary<string, Expr> Values { get; }

    public long Seed { get; }

    /// <summary>The parameter that each swept name sets.</summary>
    public string[] SweptSymbols { get; }

    /// <summary>A swept initial value is a parameter that users cannot name.</summary>
    public static string InitialOf(string species) => $"@initial {species}";

    public double[] ParametersAt(int point) => _parameters.Evaluate(Grid.ValuesAt(point));

    public Situation Prepare(double[] parameters, bool needsEquilibrium, Rounds rounds)
    {
        double[] equilibrium = [.. Model.Species.Select(_ => double.NaN)];
        if (needsEquilibrium)
        {
            var found = Wire.Decode(rounds.Once(() => Wire.Encode(_coexistence.Value.Find(parameters).Write)), CoexistenceResult.Read);
            if (found.State is null)
                return new([], [], Verdict.Unavailable($"equilibrium( ) has no value: {found.Reason}. Give numbers in its place, as under [initial]."));
            equilibrium = found.State;
        }

        double[] inputs = [.. parameters, .. equilibrium], start = _start.Evaluate(inputs);
        foreach (var (species, value) in Model.Species.Zip(start))
        {
            if (!(Math.Abs(value) < 1e100) || (value < 0 && !species.IsSigned))
                return new([], [], Verdict.Failed($"The initial value of {species.Name} comes to {Numbers.Brief(value)} here. Change its expression."));
        }

        return new(inputs, start);
    }
}
