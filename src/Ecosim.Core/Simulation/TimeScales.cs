using System.ComponentModel;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation;

/// <param name="Needed">The longest step that resolves a model.</param>
/// <param name="Affordable">The same, unless a switch is so sharp that a run would hardly end.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public readonly record struct StepLimits(double Needed, double Affordable)
{
    /// <summary>No limit is below this, so that arithmetic on steps stays clear of underflow.</summary>
    internal const double Shortest = 1e-100;

    internal static StepLimits None => new(double.PositiveInfinity, double.PositiveInfinity);
}

/// <summary>Tells from a model, at states that its paths visit, how long a step may be and a run must be.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class TimeScales
{
    private readonly StateLayout _layout;
    private readonly ITimeScaleSource _source;

    internal TimeScales(StateLayout layout, ITimeScaleSource source)
    {
        _layout = layout;
        _source = source;
    }

    /// <summary>Whether time appears nowhere.</summary>
    public bool IsAutonomous => _source.IsAutonomous;

    /// <summary>The state of a path at time 0 with its coloured noises at their mean.</summary>
    public double[] InitialState(double[] start) => _layout.StateOf(start);

    /// <summary>A step to begin a pilot run with.</summary>
    public double FirstGuess(double[] inputs, double[] start)
    {
        double[] state = InitialState(start);
        double step = LongestStep(inputs, [state]);
        return Numbers.RoundDown(double.IsFinite(step) ? step : _source.FallbackStep(inputs, state));
    }

    /// <summary>The affordable step among these states. Infinite if nothing sets a scale.</summary>
    public double LongestStep(double[] inputs, IReadOnlyList<double[]> states) => Limits(inputs, states).Affordable;

    /// <param name="start">Where the paths began, if the states are only where they ended.</param>
    /// <param name="slack">How much longer than usual the step may be, as far as the drift goes.</param>
    public StepLimits Limits(
        double[] inputs,
        IReadOnlyList<double[]> states,
        double[]? start = null,
        double slack = 1
    ) => _source.Limits(inputs, states, start is null ? null : InitialState(start), slack);

    /// <summary>The time of the last switch, or a few periods of the slowest forcing. No run settles sooner.</summary>
    public double ForcingTime(double[] inputs, double[] start) => _source.ForcingTime(inputs, InitialState(start));

    /// <summary>The period of the slowest forcing, or 0.</summary>
    public double Period(double[] inputs, double[] start) => _source.Period(inputs, InitialState(start));
}
