using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Input;

/// <summary>A function of the parameters that must be finite and in range at every point.</summary>
/// <param name="What">How a message names it, as in "the parameter r".</param>
internal sealed record Requirement(Expr Value, string What, Location At, double? Min, double? Max)
{
    public bool ExcludesMin { get; init; }

    /// <summary>
    /// If the value is only whether a condition holds, what to say after <see cref="What"/> if it does not.
    /// </summary>
    public string? Explanation { get; init; }

    /// <summary>What is wrong with a value; null if it is in range.</summary>
    public string? Violation(double value)
    {
        if (!double.IsFinite(value))
            return "it must be a finite number";
        if (Min is double excluded && ExcludesMin && value <= excluded)
            return $"it must be greater than {Numbers.Exact(excluded)}";
        if (Min is double min && value < min)
            return $"it must be at least its min of {Numbers.Exact(min)}";
        if (Max is double max && value > max)
            return $"it must be at most its max of {Numbers.Exact(max)}";
        return null;
    }
}

/// <summary>Checks every point before any work starts.</summary>
internal sealed class PointChecks
{
    private static readonly Dictionary<string, Expr> AtStart = new() { [Expr.Time.Name] = Expr.Zero };

    private readonly List<Requirement> _requirements = [];

    /// <summary>
    /// What needs an equilibrium is checked when its point is run. What depends on time is checked at the start.
    /// </summary>
    public void Add(Requirement requirement)
    {
        if (Scope.FindEquilibrium(requirement.Value) is null)
            _requirements.Add(requirement with { Value = requirement.Value.Substitute(AtStart) });
    }

    /// <param name="finding">What is wrong where the condition does not hold.</param>
    public void AddCondition(Expr condition, string finding, string explanation, Location at) =>
        Add(new Requirement(condition, finding, at, Min: 1, Max: null) { Explanation = explanation });

    /// <summary>What no swept name affects is checked once and first, and its message names no point.</summary>
    public void Run(Study study)
    {
        var inSweptNames = Graph.Substitute(_requirements.ConvertAll(requirement => requirement.Value), study.Values);
        var same = new List<Requirement>();
        var varying = new List<Requirement>();
        foreach (var (requirement, value) in _requirements.Zip(inSweptNames))
        {
            var group = Graph.Symbols(value).Count == 0 ? same : varying;
            group.Add(requirement with { Value = value });
        }

        Check(study, same, points: 1, mention: _ => "");
        Check(study, varying, study.Grid.Count, study.Grid.Mention);
    }

    private static void Check(Study study, List<Requirement> requirements, int points, Func<int, string> mention)
    {
        var evaluator = new Evaluator(study.SweptSymbols, requirements.ConvertAll(requirement => requirement.Value));
        for (int point = 0; point < points; point++)
        {
            double[] values = evaluator.Evaluate(study.Grid.ValuesAt(point));
            for (int k = 0; k < values.Length; k++)
            {
                var requirement = requirements[k];
                if (requirement.Violation(values[k]) is not string violation)
                    continue;
                if (requirement.Explanation is string explanation)
                    throw new InputException(requirement.At, $"{requirement.What}{mention(point)}. {explanation}");
                string finding = $"{requirement.What} is {Numbers.Exact(values[k])}{mention(point)}";
                throw new InputException(requirement.At, $"{finding}, which is out of range: {violation}.");
            }
        }
    }
}
