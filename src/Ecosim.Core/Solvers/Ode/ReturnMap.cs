namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// The Poincaré map P, which takes a state to the marker species' peak about a period later. Its fixed points are
/// cycles, and the eigenvalues of its Jacobian are their Floquet multipliers.
/// </summary>
internal sealed class ReturnMap(Flow flow, PhaseSpace space, int marker)
{
    private const int MostIterations = 40;

    /// <summary>
    /// Newton's method is lost once so many of its iterations have come no closer than an earlier one.
    /// </summary>
    private const int MostSetbacks = 4;

    private const int MostStepsToPeak = 20_000;
    private const int MostStepsInPeriod = 100_000;

    // The Jacobian's differences span this share of the orbit's amplitude, which counts up to a limit.
    private const double NudgeShare = 1e-3;
    private const double LargestAmplitudeForNudge = 0.3;

    /// <summary>Among a family of orbits Newton's step is undefined, so one that misses by this is accepted.</summary>
    private const double NeutralMiss = 2e-10;

    /// <summary>An orbit with a multiplier beyond this plainly repels, and is given up.</summary>
    private const double LargestMultiplier = 1.5;

    // Newton's method has converged once its step, or the miss x − P(x), is below these.
    private const double ConvergedStep = 1e-8;
    private const double ConvergedMiss = 2e-11;

    /// <summary>Newton's step is cut to this, in relative coordinates.</summary>
    private const double LongestStep = 0.5;

    private readonly PoincareSection _section = new(flow, marker);

    /// <summary>Newton's method on P(x) = x. The orbit that it finds may have shrunk to a point.</summary>
    /// <param name="lastLap">The last lap of a period that nearly repeats. Its end is the first guess.</param>
    /// <exception cref="FlowException">The method strayed to where a solution cannot be continued.</exception>
    public Cycle? FindFixedPoint(Lap lastLap, double period)
    {
        var coordinates = new RelativeCoordinates(space.Model, space.Totals, lastLap.End);
        double[] state = lastLap.End;
        double amplitude = lastLap.Extent.Amplitude;

        // The peak that ends the period is the first one after the middle of its last lap.
        double halfLap = lastLap.Duration / 2;
        double leastMiss = double.PositiveInfinity;
        int setbacks = 0;
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            if (Apply(state, period - halfLap) is not { } image)
                return null;
            period = flow.Time;

            double nudge = NudgeShare * Math.Min(amplitude, LargestAmplitudeForNudge);
            if (Jacobian(coordinates, state, nudge, period - halfLap) is not { } jacobian)
                return null;
            double multiplier = Spectrum.Of(jacobian, coordinates.Count)?.Radius ?? double.NaN;
            double[] residual = coordinates.Difference(state, image);
            double miss = residual.Max(Math.Abs);
            if (miss < NeutralMiss && Math.Abs(multiplier - 1) < Cycle.MultiplierError)
                return Measure(state, period, multiplier);
            setbacks += miss < leastMiss ? 0 : 1;
            leastMiss = Math.Min(leastMiss, miss);
            if (setbacks > MostSetbacks)
                return null;
            if (!(multiplier < LargestMultiplier) || NewtonStep(jacobian, residual) is not { } step)
                return null;

            var cycle = Measure(state, period, multiplier);
            double length = step.Max(Math.Abs);
            amplitude = cycle.Extent.Amplitude;
            if (length < ConvergedStep || miss < ConvergedMiss || amplitude < Cycle.LeastAmplitude)
                return cycle;

            double damping = Math.Min(1, LongestStep / length);
            state = coordinates.Shift(state, Array.ConvertAll(step, part => damping * part));
        }

        return null;
    }

    /// <summary>Solves (P′ − I) step = x − P(x).</summary>
    private static double[]? NewtonStep(double[] jacobian, double[] residual)
    {
        int n = residual.Length;
        double[] matrix = [.. jacobian];
        for (int i = 0; i < n; i++)
            matrix[(i * n) + i] -= 1;
        double[] step = [.. residual];
        return LinearSystem.Solve(matrix, step) ? step : null;
    }

    /// <summary>The state at the first peak after a time; null if there is none.</summary>
    private double[]? Apply(double[] state, double soonest)
    {
        flow.Start(state);
        flow.AdvanceTo(soonest);
        return _section.Advance(MostStepsToPeak) ? flow.State : null;
    }

    /// <summary>P′ by central differences, row by row.</summary>
    private double[]? Jacobian(RelativeCoordinates coordinates, double[] state, double nudge, double soonest)
    {
        int n = coordinates.Count;
        var jacobian = new double[n * n];
        for (int j = 0; j < n; j++)
        {
            if (Apply(coordinates.ShiftOne(state, j, nudge), soonest) is not { } above)
                return null;
            if (Apply(coordinates.ShiftOne(state, j, -nudge), soonest) is not { } below)
                return null;
            double[] change = coordinates.Difference(above, below);
            for (int i = 0; i < n; i++)
                jacobian[(i * n) + j] = change[i] / (2 * nudge);
        }

        return jacobian;
    }

    /// <summary>Goes once round the orbit, and stops at every turning point so that the extremes are exact.</summary>
    private Cycle Measure(double[] state, double period, double multiplier)
    {
        var extent = Extent.At(state);
        long lastStep = flow.Steps + MostStepsInPeriod;
        flow.Start(state);
        while (flow.Time < period)
        {
            if (flow.Steps > lastStep)
                throw new FlowException("The orbit does not close.");
            StepUpToTurningPoint(state.Length, period);
            extent.Include(flow);
        }

        return new Cycle(state, period, extent.Min, extent.Max, multiplier);
    }

    private void StepUpToTurningPoint(int speciesCount, double until)
    {
        double[] trendsBefore = [.. Enumerable.Range(0, speciesCount).Select(flow.Trend)];
        flow.Step(until);
        foreach (var (i, before) in trendsBefore.Index())
        {
            if (before * flow.Trend(i) < 0)
                flow.Rewind(() => -Math.Sign(before) * flow.Trend(i));
        }
    }
}
