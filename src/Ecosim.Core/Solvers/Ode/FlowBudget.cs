namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// Bounds the work of a <see cref="Flow"/>, so that none runs for ever. Work is counted in evaluations of the rates,
/// which is the same on every machine.
/// </summary>
/// <param name="horizon">The time that the solution must reach, if that is known.</param>
internal sealed class FlowBudget(double horizon = 0)
{
    /// <summary>Some tens of seconds for a small model.</summary>
    private const long MostEvaluations = 150_000_000;

    /// <summary>The pace is judged over stretches of this many evaluations.</summary>
    private const long Stretch = 5_000_000;

    /// <summary>A solution is given up early if its pace would take it this many times over the budget.</summary>
    private const double Hopeless = 20;

    private long _spentAtMark;
    private double _timeAtMark;

    /// <summary>For a caller that counts the steps itself.</summary>
    public static FlowBudget Unlimited => new() { IsUnlimited = true };

    private bool IsUnlimited { get; init; }

    public long Spent { get; private set; }

    public void Spend(int evaluations) => Spent += evaluations;

    /// <exception cref="FlowException">The budget is spent, or plainly will be.</exception>
    public void Check(double time)
    {
        if (IsUnlimited || Spent - _spentAtMark < Stretch)
            return;
        double needed = Stretch * (horizon - time) / (time - _timeAtMark);
        if (Spent > MostEvaluations || (horizon > 0 && needed > Hopeless * MostEvaluations))
        {
            string cause =
                $"The solution was stopped at t = {Numbers.Brief(time)}, since the rest would take too many steps. "
                + "It may oscillate very fast there, or chatter at a jump in the rates.";
            throw new FlowException(cause) { Remedy = Remedy.ShortenRun, IsOverBudget = true };
        }

        _spentAtMark = Spent;
        _timeAtMark = time;
    }
}
