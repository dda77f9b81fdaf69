using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Experiments.Input;

namespace Ecosim.Experiments.Planning;

/// <summary>What every analysis of an experiment shares: the model, its names, the points and the seed.</summary>
internal sealed class Study
{
    private readonly Evaluator _parameters;

    /// <param name="values">Each of the model's parameters, in terms of the swept ones alone.</param>
    public Study(Model model, ParameterFormulas parameters, Grid grid, IReadOnlyDictionary<string, Expr> values)
    {
        (Model, Parameters, Grid, Values, Preparer) = (model, parameters, grid, values, new(model));
        SweptSymbols = Array.ConvertAll(grid.Names, name => Scope.Find(name) == Meaning.Species ? InitialOf(name) : name);
        _parameters = new(SweptSymbols, [.. model.Parameters.Select(name => values[name])]);
    }

    public Model Model { get; }

    public ParameterFormulas Parameters { get; }

    public Scope Scope => Parameters.Scope;

    public Grid Grid { get; }

    public IReadOnlyDictionary<string, Expr> Values { get; }

    public Preparer Preparer { get; }

    public required long Seed { get; init; }

    public required Warnings Warnings { get; init; }

    /// <summary>Null if the model has no <c>[averaging]</c> table.</summary>
    public required ConservativeBase? Base { get; init; }

    /// <summary>The parameter that each swept name sets.</summary>
    public string[] SweptSymbols { get; }

    /// <summary>A swept initial value is a parameter that users cannot name.</summary>
    public static string InitialOf(string species) => $"@initial {species}";

    public double[] ParametersAt(int point) => _parameters.Evaluate(Grid.ValuesAt(point));

    /// <summary>Whether all of the expressions are plainly zero at every point.</summary>
    public bool Vanish(IEnumerable<Expr> expressions) => Array.TrueForAll(Graph.Substitute([.. expressions], Values), Expr.Zero.Equals);
}
