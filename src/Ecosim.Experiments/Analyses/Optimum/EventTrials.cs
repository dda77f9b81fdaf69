using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Core.Solvers.Pulses;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Optimum;

/// <summary>Averages over what the noise-free solution of a model with events settles on.</summary>
internal sealed class EventTrials(Objective objective)
{
    private readonly EventLongRun _longRun = new(objective.Varied.Model, objective.Variable.Value);

    /// <summary>What holds for every trial.</summary>
    public Verdict? Caveat { get; } = EventNotes.RoundingLeftOut(objective.Varied.Model);

    /// <param name="hasLoss">Whether a species is lost, given the largest that each is in the long run.</param>
    public Trial Solve(double value, Situation at, Func<double[], bool> hasLoss, CancellationToken cancellation)
    {
        try
        {
            var average = _longRun.Solve(at.Inputs, at.Start, cancellation);
            if (!double.IsFinite(average.Mean))
                return Trial.WithoutMean(value, average.Doubt ?? "");
            return new Trial(
                value,
                average.Mean,
                average.Variance,
                average.Error,
                hasLoss(average.Highest),
                average.Doubt ?? ""
            );
        }
        catch (FlowException failure)
        {
            return Trial.WithoutMean(value, failure.Message) with { HasFailed = !failure.IsOverBudget };
        }
        catch (NotApplicableException refusal)
        {
            return Trial.WithoutMean(value, Remedies.Explain(refusal));
        }
    }
}
