using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// A solution with a shadow: a second one, with a looser tolerance, that is shaken at every step as rounding would.
/// Their difference is the error. Where they part, the solution depends on rounding and is not to be believed.
/// </summary>
internal sealed class CheckedSolution
{
    private const double ShadowTolerance = 10 * StepControl.DefaultTolerance;

    /// <summary>A few units in the last place.</summary>
    private const double ShadowJitter = 1e-15;

    /// <summary>The two have parted once a species differs by this share of its size.</summary>
    private const double PartedShare = 1e-3;

    /// <summary>A signed species passes through zero, so this share of its peak is added to its size.</summary>
    private const double ShareOfPeak = 1e-4;

    /// <summary>
    /// Nor have they parted if one only lags by this share of the time, as at the moment of an extinction.
    /// </summary>
    private const double TimeSlack = 1e-7;

    private readonly bool[] _isSigned;
    private readonly double[] _peaks;
    private readonly Flow _shadow;
    private readonly ISolution _own;
    private readonly ISolution _other;

    /// <param name="horizon">The last time that will be asked for.</param>
    /// <param name="withEvents">Gives what carries a flow through the model's events, if it has any.</param>
    /// <exception cref="FlowException">The events at the start cannot happen.</exception>
    public CheckedSolution(
        FlowEquations equations,
        double[] inputs,
        double[] start,
        double horizon,
        CancellationToken cancellation,
        Func<Flow, ISolution>? withEvents = null
    )
    {
        _isSigned = [.. equations.Model.Species.Select(species => species.IsSigned)];
        _peaks = Array.ConvertAll(start, Math.Abs);
        PartingTimes = new double?[start.Length];
        Flow = new Flow(equations, inputs, cancellation) { Budget = new FlowBudget(horizon) };
        _shadow = new Flow(equations, inputs, cancellation) { Tolerance = ShadowTolerance, Jitter = ShadowJitter };
        _own = withEvents?.Invoke(Flow) ?? Flow;
        _other = withEvents?.Invoke(_shadow) ?? _shadow;
        _own.Start(start);
        _other.Start(start);
    }

    public Flow Flow { get; }

    /// <summary>For each species, the first time asked for at which the two had parted.</summary>
    public double?[] PartingTimes { get; }

    private bool IsShadowLost => _shadow.Time != Flow.Time;

    /// <exception cref="FlowException">The solution cannot be continued.</exception>
    public void AdvanceTo(double time)
    {
        bool wasLost = IsShadowLost;
        _own.AdvanceTo(time);
        if (!wasLost)
            AdvanceShadow(time);
        for (int i = 0; i < _peaks.Length; i++)
        {
            _peaks[i] = Math.Max(_peaks[i], Math.Abs(Flow[i]));
            if (IsShadowLost || HasParted(i))
                PartingTimes[i] ??= time;
        }
    }

    /// <summary>The error of each of some functions at the present time. NaN if it cannot be told.</summary>
    public double[] Errors(WideFunction.Bound functions)
    {
        var differences = Flow.Observe(functions).Zip(_shadow.Observe(functions), (own, other) => own - other);
        return [.. differences.Select(difference => IsShadowLost ? double.NaN : difference.Abs.Value)];
    }

    /// <summary>The largest size that a species has been seen to have.</summary>
    public double PeakOf(int species) => Math.Max(_peaks[species], Flow.PeakOf(species));

    private void AdvanceShadow(double time)
    {
        try
        {
            _other.AdvanceTo(time);
        }
        catch (FlowException)
        {
            // It stays behind. To break down where the solution itself does not is to have parted from it.
        }
    }

    private bool HasParted(int i)
    {
        var own = Flow.Now;
        var other = _shadow.Now;
        var size = Wide.Max(own.State[i].Abs, other.State[i].Abs) + (_isSigned[i] ? ShareOfPeak * _peaks[i] : 0);
        var lag = TimeSlack * own.Time * Wide.Max(own.Rates[i].Abs, other.Rates[i].Abs);
        return (own.State[i] - other.State[i]).Abs > (PartedShare * size) + lag;
    }
}
