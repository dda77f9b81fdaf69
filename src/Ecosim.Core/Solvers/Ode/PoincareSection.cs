namespace Ecosim.Core.Solvers.Ode;

/// <summary>The states at which one species, the marker, is at a peak. Every cycle of it passes through them.</summary>
internal sealed class PoincareSection(Flow flow, int marker)
{
    /// <summary>At rest the steps grow without limit, so a solution is followed no further than this.</summary>
    public const double EndOfTime = 1e30;

    /// <summary>Advances the flow to the marker's next peak; false if none comes in so many steps.</summary>
    public bool Advance(int mostSteps, Action? afterStep = null)
    {
        for (int step = 0; step < mostSteps && flow.Time < EndOfTime; step++)
        {
            bool wasRising = flow.Trend(marker) > 0;
            flow.Step(until: double.PositiveInfinity);
            bool hasPeaked = wasRising && flow.Trend(marker) < 0;
            if (hasPeaked)
                flow.Rewind(() => -flow.Trend(marker));
            afterStep?.Invoke();
            if (hasPeaked)
                return true;
        }

        return false;
    }
}
