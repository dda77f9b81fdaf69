using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.MasterEquation.States;

namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>The observed variables under the limit law in one box, and what its edge takes from them.</summary>
internal sealed class LimitLaw
{
    private readonly Fate _fate;
    private readonly Func<Leak, Wide> _massLostBy;
    private readonly double[][] _valuesAtLeaks;

    /// <param name="weights">Of each state. The law is in proportion to them.</param>
    /// <param name="massLostBy">Gives the share of the law that may belong beyond a leak.</param>
    /// <param name="observe">Gives the variables in a state.</param>
    public LimitLaw(Fate fate, Wide[] weights, Func<Leak, Wide> massLostBy, Func<int, double[]> observe)
    {
        _fate = fate;
        _massLostBy = massLostBy;
        _valuesAtLeaks = [.. fate.Chain.Leaks.Select(leak => observe(leak.State))];

        var total = weights.Sum();
        double[] shares = Array.ConvertAll(weights, mass => (mass / total).Value);
        int[] support = [.. Enumerable.Range(0, shares.Length).Where(state => shares[state] > 0)];
        if (support.Length == 0)
            return;

        double[] masses = Array.ConvertAll(support, state => shares[state]);
        double[][] values = Array.ConvertAll(support, state => observe(state));
        Variables = [.. values[0].Select((_, v) => new LimitVariable(Array.ConvertAll(values, row => row[v]), masses))];
    }

    /// <summary>None if all paths escape from the box.</summary>
    public LimitVariable[] Variables { get; } = [];

    /// <summary>The share of the law that may lie in the wrong place inside the box.</summary>
    public double Displaced { get; init; }

    /// <summary>The share of the law that may belong outside the box.</summary>
    public Wide LostShare => _fate.Chain.Leaks.Select(_massLostBy).Sum();

    /// <summary>For each side, the greatest relative error that it may cause in a probability or a moment.</summary>
    public Wide[] Losses()
    {
        var losses = new Wide[_fate.Chain.Box.Sides];
        foreach (var (k, leak) in _fate.Chain.Leaks.Index())
        {
            var leverages = Variables.Select((variable, v) => variable.Leverage(Offset(v, k)));
            losses[leak.Side] += _massLostBy(leak) * leverages.Aggregate((Wide)1, Wide.Max);
        }

        return losses;
    }

    public Solved[] Summarise(int variable)
    {
        var lost = _fate.Chain.Leaks.Select((leak, k) => new LostMass(_massLostBy(leak), Offset(variable, k)));
        var misplaced = new LostMass(Displaced, Variables[variable].Sd);
        return Variables[variable].Summarise([.. lost, misplaced]);
    }

    /// <summary>The law, with the doubts that the box and any plateau cast on it.</summary>
    public Law Describe(Attempt attempt, Solved[][] summaries, Plateau? plateau, ChainRules rules)
    {
        string?[] doubts = [attempt.Doubt, JudgeEdge(attempt, rules), plateau?.Note];
        string doubt = string.Join(" ", doubts.OfType<string>());
        return new Law([.. Variables.Select(one => one.Marginal)], summaries, doubt.Length > 0 ? doubt : null)
        {
            SummaryDoubts = [.. Variables.Zip(summaries, (one, summary) => JudgeMoments(attempt, rules, one, summary))],
            Doomed = plateau?.Doomed ?? [],
        };
    }

    private string? JudgeEdge(Attempt attempt, ChainRules rules)
    {
        if (LostShare < BoxSearch.NotableError)
            return null;
        return $"Up to {LostShare.Brief(2)} of the law lies beyond {attempt.WorstEdge(rules)}, "
            + "and no more states fit.";
    }

    private static Doubt?[] JudgeMoments(Attempt attempt, ChainRules rules, LimitVariable variable, Solved[] summary)
    {
        string[] moments = ["mean", "sd"];
        return [.. moments.Zip(summary, Judge)];

        // A box that has its digits leaves the sd of a constant with an error of their square root, which is no doubt.
        Doubt? Judge(string name, Solved moment) =>
            !attempt.HasDigits && variable.IsDoubtful(moment)
                ? new Doubt(
                    $"This has a heavy tail beyond {attempt.WorstEdge(rules)}, where no more states fit, "
                        + $"so its {name} may be far off, or infinite. Use the quantiles."
                )
                : null;
    }

    private double Offset(int variable, int leak)
    {
        bool hasEscaped = !_fate.EscapedBy(_fate.Chain.Leaks[leak]).IsZero;
        return Variables[variable].Offset(_valuesAtLeaks[leak][variable], hasEscaped);
    }
}
