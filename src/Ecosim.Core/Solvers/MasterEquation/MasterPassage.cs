using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.MasterEquation.States;

namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>
/// A mean passage time from the master equation: the sum of the mean times spent in each state on the way.
/// </summary>
internal sealed class MasterPassage : IPassageSolver
{
    /// <summary>The share of a probability that the edge may hide, if a note is to give it as known.</summary>
    private const double ChanceTolerance = 1e-6;

    private readonly ChainRules _rules;
    private readonly Horizon _horizon;

    public MasterPassage(Model model, Expr until)
    {
        _rules = new ChainRules(model, until, tallies: []);
        _horizon = new Horizon(_rules);
    }

    /// <exception cref="EventFaultException">An event is at fault in a state that paths can reach.</exception>
    public PassageTime Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var outset = new Outset(_rules, inputs, start, cancellation);
        if (outset.States.Count == 0)
            return PassageTime.Zero;

        var reach = new Reach(_rules, inputs);
        var attempt = new BoxSearch(_rules, _horizon, outset, fate => Assess(fate, reach), cancellation).Run();
        if (attempt.IsCertain || attempt.Runaway is not null)
            return PassageTime.Infinite(WhyInfinite(attempt, reach));

        if (!(attempt.Loss < BoxSearch.GreatestError))
            throw TooLarge(attempt);

        double error = attempt.Loss.Value + BoxSearch.Rounding;
        string? doubt = attempt.Doubt;
        if (error > BoxSearch.NotableError)
        {
            doubt ??=
                $"Some paths pass {attempt.WorstEdge(_rules)} first, and no more states fit, "
                + $"so the time may be too short by {Numbers.Brief(100 * error, 2)}%.";
        }

        return new PassageTime(attempt.Fate.Time.Log, error, doubt);
    }

    private static Attempt Assess(Fate fate, Reach reach)
    {
        var classes = fate.Closed.ToLookup(closed => reach.IsTrap(closed, fate));
        bool isInfinite = classes[true].Any();
        var losses = new Wide[fate.Chain.Box.Sides];
        foreach (var leak in fate.Chain.Leaks)
            losses[leak.Side] += isInfinite ? fate.EscapedBy(leak) : fate.TimeLostBy(leak);

        // All paths in any other closed class leave the box in the end. However few they are, that may take any time.
        foreach (var closed in classes[false])
            fate.ShareAmongSides(closed, lost: isInfinite ? closed.Chance : 1, losses);

        return new Attempt(fate, losses) { IsCertain = isInfinite };
    }

    private string WhyInfinite(Attempt attempt, Reach reach)
    {
        var fate = attempt.Fate;
        List<string> ends = [];
        var traps = fate.Closed.Where(closed => reach.IsTrap(closed, fate));
        if (traps.MaxBy(closed => closed.Chance.Log) is { } likeliest)
        {
            int state = likeliest.States.MaxBy(state => fate.Masses[state].Log);
            ends.Add($"end in states that never lead to it, such as {_rules.Describe(fate.Chain.States[state])}");
        }

        if (attempt.Runaway is not null)
            ends.Add($"run off as {attempt.DescribeRunaway(_rules)}");

        string end = string.Join(", or ", ends);
        bool isKnown = attempt.Runaway is not null || !(attempt.Loss > ChanceTolerance * fate.Arrived);
        if (fate.Arrived.IsZero)
            return isKnown ? $"no path meets the condition. They {end}." : $"some paths {end}.";

        string chance = fate.Arrived.Brief(WideSums.ChanceDigits);
        if (chance == "1")
        {
            var missing = fate.Closed.Select(closed => closed.Chance).Sum() + fate.Escaped;
            return $"nearly all paths meet the condition, but a share of {missing.Brief(2)} {end}.";
        }

        string bound = isKnown ? "" : "at least ";
        return $"a path meets the condition with probability {bound}{chance}, and the others {end}.";
    }

    private NotApplicableException TooLarge(Attempt attempt) =>
        new(
            $"The master equation cannot follow this passage: paths go beyond {attempt.WorstEdge(_rules)} before they "
                + $"meet the condition, and a larger state space would take {attempt.Excess}. "
                + $"The mean time is at least {attempt.Fate.Time.Brief(2)}, and may be infinite.",
            Remedy.SplitOrSimulate
        );
}
