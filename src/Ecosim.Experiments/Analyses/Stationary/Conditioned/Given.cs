using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary.Conditioned;

/// <summary>The key <c>given</c>: only the paths on which a condition has always held count.</summary>
internal sealed class Given
{
    public const string Key = "given";

    private readonly Evaluator _holds;

    private Given(string name, Expr condition, Boundary loss, Model model)
    {
        Name = name;
        Condition = condition;
        Loss = loss;
        _holds = new Evaluator(model.Symbols, [condition]);
    }

    /// <summary>The condition as it was typed, which the tables give as the variable of the decay rate.</summary>
    public string Name { get; }

    public Expr Condition { get; }

    /// <summary>Where the condition fails.</summary>
    public Boundary Loss { get; }

    /// <summary>The row of the decay rate, with no value.</summary>
    public Estimate BlankDecay => new(Name, Quantity.DecayRate);

    /// <returns>Null if the key is absent.</returns>
    public static Given? Read(Section section, Study study)
    {
        if (section.Formula(Key) is not { } typed)
            return null;

        var model = study.Model;
        var condition = study.Scope.Resolve(typed, Meaning.Observable);
        if (condition.Mentions(model.TallyNames))
            throw typed.Error("the condition cannot read a tally, which has no long-run law");
        if (condition.Mentions([.. model.ColouredNames, .. model.RegimeNames]))
        {
            throw typed.Error(
                "the condition cannot read a coloured noise or a switching one, since those start at random"
            );
        }

        if (!condition.Mentions([.. model.SpeciesNames]))
            throw typed.Error("the condition mentions no species, so it is the same for every path");
        if (!condition.IsCondition || Boundary.Of(condition.Not(), model.StateNames) is not { } loss)
            throw typed.Error("this must be an inequality of the state, such as \"x > 0\" or \"x > 1 and y > 1\"");
        if (loss.Comparisons > Limits.Comparisons)
            throw typed.Error($"the condition has too many comparisons: the limit is {Limits.Comparisons}");

        return new Given(typed.Text.Trim(), condition, loss, model);
    }

    /// <param name="state">A whole state, with its time.</param>
    public bool HoldsAt(double[] inputs, double[] state) => _holds.Evaluate([.. inputs, .. state])[0] != 0;
}
