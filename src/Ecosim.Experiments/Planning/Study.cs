using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Experiments.Input;

namespace Ecosim.Experiments.Planning;

/// <summary>What every analysis of an experiment shares: the model, its names, the points and the seed.</summary>
internal sealed class Study
{
    /// <summary>The points from which the work of a sweep is estimated.</summary>
    private const int PointsSampled = 9;

    private readonly Evaluator _parameters;

    public Study(Model model, ParameterFormulas parameters, Grid grid, IReadOnlyDictionary<string, Expr> values)
    {
        Model = model;
        Parameters = parameters;
        Grid = grid;
        Values = values;
        Preparer = new Preparer(model);
        SweptSymbols = Array.ConvertAll(grid.Names, name =>
            Scope.Find(name) == Meaning.Species ? InitialOf(name) : name
        );
        _parameters = new Evaluator(SweptSymbols, [.. model.Parameters.Select(name => values[name])]);
    }

    public Model Model { get; }

    public ParameterFormulas Parameters { get; }

    public Scope Scope => Parameters.Scope;

    public Grid Grid { get; }

    /// <summary>Each of the model's parameters, in terms of the swept ones alone.</summary>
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

    /// <summary>Estimates the sum of a function of the parameters, from a few points spread over the sweep.</summary>
    public double SumOverPoints(Func<double[], double> function)
    {
        int points = Grid.Count;
        int sampled = Math.Min(points, PointsSampled);
        var chosen = Enumerable.Range(0, sampled).Select(k => (int)((k + 0.5) * points / sampled));
        return points * chosen.Average(point => function(ParametersAt(point)));
    }

    /// <summary>Whether all of the expressions are plainly zero at every point.</summary>
    public bool Vanish(IEnumerable<Expr> expressions) =>
        Array.TrueForAll(Graph.Substitute([.. expressions], Values), Expr.Zero.Equals);

    /// <summary>The model's features, but for a coloured noise that is switched off at every point.</summary>
    /// <param name="watched">What is observed, or the condition.</param>
    public ModelFeatures FeaturesWith(IReadOnlyList<Expr> watched)
    {
        var features = Model.FeaturesWith(watched);
        return Vanish(Model.ColouredTerms)
            ? features & ~(ModelFeatures.ColouredNoise | ModelFeatures.NonlinearNoise)
            : features;
    }
}
