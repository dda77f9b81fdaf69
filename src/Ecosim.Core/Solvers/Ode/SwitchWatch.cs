using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// Keeps a step from passing over a switch on the state. Error control sees only the rates at a step's stages, so it
/// misses a brief window between two of them. A step that goes past a switch is therefore cut short,
/// as in the location of events (Shampine and Thompson, 2000). For one thread at a time.
/// </summary>
internal sealed class SwitchWatch(SwitchMargins switches, FlowField field, double[] inputs)
{
    /// <summary>A margin is resolved if its two slopes predict its change to within this share of its size.</summary>
    private const double MostMisfit = 0.1;

    /// <summary>A step that is cut for a dip keeps at least this share, and loses at least as much.</summary>
    private const double LeastShare = 0.1;

    /// <summary>
    /// A margin is also read at this share of the way from a step's start to its end. It is irrational, so that no step
    /// of a whole number of periods hides them.
    /// </summary>
    private const double InnerShare = 0.38196601125;

    /// <summary>
    /// There it may be this many times the greater of its ends, or as many times less than the lesser.
    /// </summary>
    private const double MostBulge = 1.5;

    private readonly WideFunction.Bound _readings = switches.Readings.Bind(inputs);

    /// <summary>The share of a step that may be taken: 1 unless it may have passed over a switch.</summary>
    public double AllowedShare(FlowStep step)
    {
        var before = Read(step, step.From);
        var after = Read(step, step.To);
        var inner = Read(step, PointWithin(step));

        double share = 1;
        for (int k = 0; k < before.Length; k++)
        {
            if (!switches.IsFloor[k])
            {
                share = Math.Min(share, AllowedShare(before[k], inner[k], after[k], step.Length));
                continue;
            }

            double below = Math.Floor(before[k].Value);
            foreach (double level in (ReadOnlySpan<double>)[below, below + 1])
            {
                double allowed = AllowedShare(
                    before[k].Over(level),
                    inner[k].Over(level),
                    after[k].Over(level),
                    step.Length
                );
                share = Math.Min(share, allowed);
            }
        }

        return share;
    }

    private static FlowPoint PointWithin(FlowStep step)
    {
        var point = new FlowPoint(step.From.State.Length) { Time = step.From.Time + (InnerShare * step.Length) };
        for (int i = 0; i < point.State.Length; i++)
            point.State[i] = ((1 - InnerShare) * step.From.State[i]) + (InnerShare * step.To.State[i]);

        return point;
    }

    private static double AllowedShare(Reading from, Reading inner, Reading to, double h)
    {
        double band = Math.Max(from.Band, to.Band);
        double start = Math.Abs(from.Value);
        double end = Math.Abs(to.Value);
        if (!(start > 0 && double.IsFinite(start + end)))
            return 1;

        // One step ends just before the switch and the next just after it, so that the stages of that one see it.
        double onward = Math.Sign(from.Value) * to.Value;
        if (start > band && onward < to.Band / 4)
            return (start - (band / 2)) / (start - onward);

        if (end <= band)
            return 1;

        if (onward < 0)
            return (start + (band / 2)) / (start - onward);

        double within = Math.Sign(from.Value) * inner.Value;
        if (within > (MostBulge * Math.Max(start, end)) + band || within < (Math.Min(start, end) / MostBulge) - band)
            return 0.5;

        // How far each end's tangent moves away from the switch in a whole step.
        double firstRise = Math.Sign(from.Value) * from.Slope * h;
        double lastRise = Math.Sign(from.Value) * to.Slope * h;

        double misfit = Math.Abs(end - start - ((firstRise + lastRise) / 2));
        if (start > band && misfit > (MostMisfit * Math.Max(start, end)) + band)
            return 0.5;

        if (!(firstRise < 0 && lastRise > 0))
            return 1;

        // A margin that falls and then rises stays above the point at which its two tangents meet.
        double meeting = (end - start - lastRise) / (firstRise - lastRise);
        bool mayHaveDipped = start + (firstRise * meeting) < -band;
        return mayHaveDipped ? Math.Clamp(meeting, LeastShare, 1 - LeastShare) : 1;
    }

    private Reading[] Read(FlowStep step, FlowPoint point)
    {
        // A population that has overshot zero is about to be stopped there.
        var state = point.State.Select((value, i) => value.IsNegative && !field.IsSigned(i) ? 0 : value);
        var rates = point.Rates.Select((rate, i) => field.Equations.IsHeld[i] ? 0 : rate);

        double middle = step.From.Time + (step.Length / 2);
        var outputs = new Wide[_readings.Outputs];
        _readings.Evaluate([.. state, .. rates, point.Time, .. step.From.State, step.From.Time, middle], outputs);

        int count = switches.IsFloor.Length;
        var readings = new Reading[count];
        for (int k = 0; k < count; k++)
            readings[k] = new Reading(outputs[k].Value, outputs[count + k].Value, outputs[(2 * count) + k].Value);

        return readings;
    }

    /// <summary>A margin, its rate of change, and the distance from zero within which it is on its switch.</summary>
    private readonly record struct Reading(double Value, double Slope, double Band)
    {
        public Reading Over(double level) => this with { Value = Value - level };
    }
}
