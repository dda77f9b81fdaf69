using System.Numerics;
using Ecosim.Core.Expressions;
using Ecosim.Core.Randomness;
using Ecosim.Core.Solvers.Densities;

namespace Ecosim.Core.Solvers.MasterEquation.States;

/// <summary>Is told all that can come of an event. A weight is a rate, or at the start a probability.</summary>
internal interface IOutcomes
{
    /// <param name="values">The inputs, and the state once every trigger has had its turn.</param>
    void Land(ReadOnlySpan<double> values, double weight);

    /// <summary>Outcomes in the far tail of a draw, which were not followed.</summary>
    void LeaveOut(double weight);

    void AddToTally(int tally, double amount);
}

/// <summary>
/// Follows an event through all values of its draws, and through the triggers that it sets off. The state alone says
/// which of them can still turn true. For one thread at a time.
/// </summary>
internal sealed class Jumps(ChainRules rules, double leastChance, Budget budget, IOutcomes outcomes)
{
    /// <summary>Triggers that fire so often at one moment are taken to set each other off for ever.</summary>
    private const int MostFirings = 200;

    private readonly int _inputCount = rules.Model.Inputs.Count;

    /// <summary>At the start, every trigger whose condition holds fires.</summary>
    /// <param name="values">The inputs, then the state.</param>
    public void Start(ReadOnlySpan<double> values) => Settle(values, new Course(1, Held: 0, Waiting: 0, Firings: 0));

    public void Follow(EventRule rule, ReadOnlySpan<double> values, double rate)
    {
        if (rate < 0)
            throw Fault(rule, $"has the negative rate {Numbers.Brief(rate)}", values);
        if (!double.IsFinite(rate))
            throw Fault(rule, "has a rate that is not a finite number", values, UndefinedPart.General);

        Fire(rule, values, new Course(rate, Held: rules.TriggersHolding(values), Waiting: 0, Firings: 0));
    }

    private void Fire(EventRule rule, ReadOnlySpan<double> values, Course course)
    {
        if (rule.Draws.Length == 0)
            Apply(rule, values, course);
        else
            SumOver(draw: 0, rule, [.. values, .. new double[rule.Draws.Length]], course);
    }

    /// <param name="values">The inputs, the state, and the draws so far.</param>
    private void SumOver(int draw, EventRule rule, double[] values, Course course)
    {
        if (draw == rule.Draws.Length)
        {
            Apply(rule, values, course);
            return;
        }

        var distribution = rule.Draws[draw].Law;
        double[] arguments = rule.Arguments[draw].Evaluate(values);
        if (Variates.FaultOf(distribution, arguments[0], arguments.ElementAtOrDefault(1)) is not null)
        {
            string call = $"{Draw.NameOf(distribution)}({string.Join(", ", arguments.Select(Numbers.Exact))})";
            throw Fault(rule, $"draws from the impossible {call}", values);
        }

        var law = DrawLaw.Of(distribution, arguments, leastChance);
        outcomes.LeaveOut(course.Weight * law.LeftOut);
        for (int k = 0; k < law.Chances.Length; k++)
        {
            values[rules.Symbols.Length + draw] = law.First + k;
            SumOver(draw + 1, rule, values, course with { Weight = course.Weight * law.Chances[k] });
        }
    }

    private void Apply(EventRule rule, ReadOnlySpan<double> before, Course course)
    {
        budget.SpendJump();
        double[] results = rule.Outcome.Evaluate(before);
        if (!Array.TrueForAll(results, double.IsFinite))
            throw Fault(rule, "gives a value that is not a finite number", before, UndefinedPart.General);

        double[] after = [.. before[..rules.Symbols.Length]];
        for (int k = 0; k < rule.Axes.Length; k++)
        {
            RequireValid(rule, rule.Axes[k], results[k], before);

            // Adding zero turns −0 into 0, so that they are one state.
            after[_inputCount + rule.Axes[k]] = results[k] + 0.0;
        }

        for (int tally = 0; tally < rules.Tallies.Count; tally++)
            outcomes.AddToTally(tally, course.Weight * results[rule.Axes.Length + tally]);
        Settle(after, course);
    }

    /// <summary>
    /// Fires the first trigger that has turned true. The jump is over if there is none, or the path has arrived.
    /// </summary>
    private void Settle(ReadOnlySpan<double> values, Course course)
    {
        ulong holding = rules.TriggersHolding(values);
        ulong due = course.Waiting | (holding & ~course.Held);
        if (due == 0 || rules.HasArrived(values))
        {
            outcomes.Land(values, course.Weight);
            return;
        }

        int first = BitOperations.TrailingZeroCount(due);
        if (course.Firings == MostFirings)
            throw Fault(rules.Triggers[first], "fires without end", values);

        ulong waiting = due & ~(1UL << first);
        Fire(rules.Triggers[first], values, new Course(course.Weight, holding, waiting, course.Firings + 1));
    }

    private void RequireValid(EventRule rule, int axis, double value, ReadOnlySpan<double> before)
    {
        string name = rules.Axes[axis];
        if (value < 0 && !rules.MayBeNegative[axis])
            throw Fault(rule, $"takes {name} below zero, to {Numbers.Exact(value)},", before);

        if (!double.IsInteger(value))
        {
            throw new NotApplicableException(
                $"The master equation needs whole numbers, but the event {rule.Name} takes {name} to "
                    + $"{Numbers.Exact(value)} at {StateIn(before)}.",
                Remedy.Simulate
            );
        }
    }

    private EventFaultException Fault(EventRule rule, string what, ReadOnlySpan<double> values, string hint = "") =>
        new($"The event {rule.Name} {what} at {StateIn(values)}. {hint}".Trim());

    private string StateIn(ReadOnlySpan<double> values) => rules.Describe(values[_inputCount..rules.Symbols.Length]);

    /// <summary>One way in which a jump may be going.</summary>
    /// <param name="Held">A bit for each trigger whose condition held before the last event.</param>
    /// <param name="Waiting">A bit for each that has turned true and has not yet fired.</param>
    private readonly record struct Course(double Weight, ulong Held, ulong Waiting, int Firings);
}
