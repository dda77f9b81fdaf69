namespace Ecosim.Core.Simulation.Paths;

/// <summary>What a process knows of its own speed. <see cref="TimeScales"/> offers it to the pilots.</summary>
internal interface ITimeScaleSource
{
    /// <summary>Whether time appears nowhere.</summary>
    bool IsAutonomous { get; }

    /// <summary>The longest steps that resolve the model among some states. Infinite if nothing sets a scale.</summary>
    /// <param name="initial">The state in which the paths began, if the others are only where they ended.</param>
    /// <param name="slack">How much longer than usual the step may be, as far as the drift goes.</param>
    StepLimits Limits(double[] inputs, IReadOnlyList<double[]> states, double[]? initial, double slack);

    /// <summary>A step for a model that has no limits at a state.</summary>
    double FallbackStep(double[] inputs, double[] state);

    /// <summary>How long a run must be to have seen all that time does to the model.</summary>
    double ForcingTime(double[] inputs, double[] state);

    /// <summary>The period of the slowest forcing, or 0.</summary>
    double Period(double[] inputs, double[] state);
}
