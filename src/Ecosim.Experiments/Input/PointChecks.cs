using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Input;

/// <summary>A function of the parameters that must be finite and in range at every point.</summary>
internal sealed record Requirement(Expr Value, string What, Location At, double? Min, double? Max)
{
    public bool ExcludesMin { get; init; }

    public string? Violation(double value) =>
        !double.IsFinite(value) ? "it must be a finite number"
        : value < Min || (ExcludesMin && value == Min) ? $"it must be {(ExcludesMin ? "greater than" : "at least its min of")} {Numbers.Exact(Min.GetValueOrDefault())}"
        : value > Max ? $"it must be at most its max of {Numbers.Exact(Max.GetValueOrDefault())}"
        : null;
}

/// <summary>Checks every point before any work starts.</summary>
internal sealed class PointChecks
{
    private readonly List<Requirement> _requirements = [];

    /// <summary>What needs an equilibrium is checked when its point is run. What depends on time is checked at the start.</summary>
    public void Add(Requirement requirement)
    {
        if (Scope.FindEquilibrium(requirement.Value) is null)
            _requirements.Add(requirement with { Value = requirement.Value.Substitute(new Dictionary<string, Expr> { ["t"] = 0 }) });
    }

    public void Run(Study study)
    {
        var checks = _requirements.Zip(Graph.Substitute([.. _requirements.Select(requirement => requirement.Value)], study.Values)).ToLookup(check => Graph.Symbols(check.Second).Count > 0);
        Check([.. checks[false]], 1, _ => "");
        Check([.. checks[true]], study.Grid.Count, study.Grid.Mention);

        void Check((Requirement Requirement, Expr Value)[] group, int points, Func<int, string> mention)
        {
            var evaluator = new Evaluator(study.SweptSymbols, [.. group.Select(check => check.Value)]);
            for (int point = 0; point < points; point++)
            {
                double[] values = evaluator.Evaluate(study.Grid.ValuesAt(point));
                for (int k = 0; k < values.Length; k++)
                {
                    if (group[k].Requirement.Violation(values[k]) is string violation)
                        throw new InputException(group[k].Requirement.At, $"{group[k].Requirement.What} is {Numbers.Exact(values[k])}{mention(point)}, which is out of range: {violation}.");
                }
            }
        }
    }
}
