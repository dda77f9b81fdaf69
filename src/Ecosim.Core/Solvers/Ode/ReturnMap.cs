using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>A closed orbit, from one of its points.</summary>
/// <param name="Multiplier">The largest factor by which a deviation grows in one period.</param>
public sealed record Cycle(double[] State, double Period, double[] Min, double[] Max, double Multiplier)
{
    /// <summary>False for one of a family of orbits round a centre.</summary>
    public bool Attracts => Multiplier < 1 - 1e-6;

    /// <summary>The largest range of a species, relative to its size.</summary>
    internal double Amplitude => Min.Zip(Max, (min, max) => max > min ? (max - min) / (Math.Abs(max) + Math.Abs(min)) : 0).Max();
}

/// <summary>Takes a state to the next peak of one species, about a period later. Its fixed points are cycles.</summary>
internal sealed class ReturnMap(Flow flow, Model model, int marker)
{
    private const int MostStepsInPeriod = 100_000;

    /// <summary>Advances to the next peak; false if none comes in so many steps.</summary>
    public bool NextPeak(int mostSteps, Action? afterStep = null)
    {
        for (int step = 0; step < mostSteps && flow.Time < 1e30; step++)
        {
            bool wasRising = flow.Trend(marker) > 0;
            flow.Step(double.PositiveInfinity);
            bool isPeak = wasRising && flow.Trend(marker) < 0;
            if (isPeak)
                flow.Rewind(() => -flow.Trend(marker));
            afterStep?.Invoke();
            if (isPeak)
                return true;
        }
        return false;
    }

    /// <summary>Newton's method on the map, with its Jacobian from central differences. The orbit found may have shrunk to a point.</summary>
    /// <param name="lastLap">The time between the last two peaks of the period.</param>
    /// <param name="amplitude">The orbit's relative size, roughly.</param>
    public Cycle? Close(double[] guess, double period, double lastLap, double amplitude)
    {
        int[] moving = [.. Enumerable.Range(0, guess.Length).Where(i => guess[i] != 0 || model.Species[i].IsSigned)];
        int n = moving.Length;
        double[] state = guess, units = Array.ConvertAll(moving, i => model.Species[i].IsSigned ? guess.Max(Math.Abs) : 0);
        for (int iteration = 0; iteration < 40; iteration++)
        {
            if (Apply(state, period - (lastLap / 2)) is not { } image)
                return null;
            (period, double nudge) = (flow.Time, 1e-3 * Math.Min(amplitude, 0.3));
            double[] step = Difference(state, image), slopes = new double[n * n];
            for (int j = 0; j < n; j++)
            {
                if (Apply(Shift(state, k => k == j ? nudge : 0), period - (lastLap / 2)) is not { } above || Apply(Shift(state, k => k == j ? -nudge : 0), period - (lastLap / 2)) is not { } below)
                    return null;
                foreach (var (i, change) in Difference(above, below).Index())
                    slopes[(i * n) + j] = change / (2 * nudge);
            }
            double multiplier = Spectrum.Of(slopes, n)?.Radius ?? double.NaN, miss = step.Max(Math.Abs);
            if (miss < 2e-10 && Math.Abs(multiplier - 1) < 1e-6)
                return Measure(state, period, multiplier);
            if (!(multiplier < 1.5) || !LinearSystem.Solve([.. slopes.Select((slope, k) => slope - (k / n == k % n ? 1 : 0))], step))
                return null;
            double length = step.Max(Math.Abs), damping = Math.Min(1, 0.5 / length);
            var cycle = Measure(state, period, multiplier);
            if (length < 1e-8 || miss < 2e-11 || cycle.Amplitude < 1e-4)
                return cycle;
            (state, amplitude) = (Shift(state, k => damping * step[k]), cycle.Amplitude);
        }
        return null;

        double[] Difference(double[] a, double[] b) => [.. moving.Select((i, k) => units[k] > 0 ? (a[i] - b[i]) / units[k] : PortableMath.Log(a[i] / b[i]))];

        double[] Shift(double[] from, Func<int, double> by) =>
            [.. from.Select((value, i) => Array.IndexOf(moving, i) is var k && k < 0 ? value : units[k] > 0 ? value + (by(k) * units[k]) : value * PortableMath.Exp(by(k)))];
    }

    private double[]? Apply(double[] state, double soonest)
    {
        flow.Start(state);
        flow.AdvanceTo(soonest);
        return NextPeak(20_000) ? flow.State : null;
    }

    private Cycle Measure(double[] state, double period, double multiplier)
    {
        double[] min = [.. state], max = [.. state];
        long limit = flow.Steps + MostStepsInPeriod;
        for (flow.Start(state); flow.Time < period;)
        {
            if (flow.Steps > limit)
                throw new FlowException("The orbit does not close.");
            double[] trends = [.. state.Select((_, i) => flow.Trend(i))];
            flow.Step(period);
            for (int i = 0; i < state.Length; i++)
            {
                if (trends[i] * flow.Trend(i) < 0)
                    flow.Rewind(() => -Math.Sign(trends[i]) * flow.Trend(i));
            }
            for (int i = 0; i < state.Length; i++)
                (min[i], max[i]) = (Math.Min(min[i], flow[i]), Math.Max(max[i], flow[i]));
        }
        return new(state, period, min, max, multiplier);
    }
}
