namespace Ecosim.Core.Simulation.Paths;

/// <summary>
/// Finds the time step over a series of pilot runs. Each run shows how long a step the states that it visited allow.
/// A run whose own step was far longer than that cannot be trusted, so the pilot retreats to a shorter step, and the
/// run is made again.
/// </summary>
/// <param name="isGiven">Whether the first step is the user's, and so is never changed.</param>
/// <param name="fit">Turns the longest step that is allowed into the one to use.</param>
internal sealed class StepPilot(double firstStep, bool isGiven, Func<double, double> fit)
{
    /// <summary>The paths of a pilot run: one full set of lanes.</summary>
    public const int Paths = 64;

    /// <summary>A run says little of steps much longer than its own.</summary>
    private const double MostGrowth = 10;

    /// <summary>A run stands if its step was at most this many times the one that it proposes.</summary>
    private const double ToleratedExcess = 4;

    /// <summary>A run that broke down shows no states to go by, so the step is divided by this.</summary>
    private const double CutAfterFailure = 20;

    /// <summary>A failure that outlasts so many retreats is the model's, not the step's.</summary>
    private const int MostRetreatsFromFailure = 2;

    /// <summary>Bounds the number of runs.</summary>
    public required int MostRetreats { get; init; }

    /// <summary>Whether a run stands only if it had the very step that it proposes.</summary>
    public bool IsExacting { get; init; }

    /// <summary>The step for the next run.</summary>
    public double Dt { get; private set; } = firstStep;

    /// <summary>The step that the last run called for.</summary>
    public double Proposed { get; private set; } = firstStep;

    /// <summary>The retreats that were called for, whether or not they were allowed.</summary>
    public int Retreats { get; private set; }

    /// <summary>Judges a run at <see cref="Dt"/>. Returns true if it must be made again, at the new one.</summary>
    /// <param name="longestStep">The step that the run's states allow. Not asked for if the run failed.</param>
    public bool RetreatsAfter(PathFailure? failure, Func<double> longestStep)
    {
        if (isGiven)
            return false;

        double longest = failure is null ? longestStep() : StepAfter(failure);
        Proposed = fit(Math.Min(longest, MostGrowth * Dt));
        bool isUntrusted = IsExacting ? Proposed != Dt : Proposed < Dt / ToleratedExcess;
        if (!isUntrusted || !TryRetreat())
            return false;
        AdoptProposal();
        return true;
    }

    /// <summary>Counts a retreat, which may be in something other than the step. False if none is left.</summary>
    public bool TryRetreat()
    {
        Retreats++;
        return Retreats <= MostRetreats;
    }

    public void AdoptProposal() => Dt = Proposed;

    private double StepAfter(PathFailure failure)
    {
        bool mayBeTheStep =
            !failure.IsEscape && failure.Kind != FailureKind.Impossible && Retreats < MostRetreatsFromFailure;
        return mayBeTheStep ? Dt / CutAfterFailure : Dt;
    }
}
