using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>A moment of a solution.</summary>
internal sealed class FlowPoint(int species)
{
    public double Time { get; set; }

    public Wide[] State { get; } = new Wide[species];

    /// <summary>As <see cref="FlowRates"/> gives them.</summary>
    public Wide[] Rates { get; } = new Wide[species];

    public double PerCapita(int i) => (Rates[i] / State[i]).Value;

    public void CopyFrom(FlowPoint other)
    {
        Time = other.Time;
        other.State.CopyTo(State, 0);
        other.Rates.CopyTo(Rates, 0);
    }
}

/// <summary>
/// One step of a solution, which can be taken again at any length. It chooses each population's coordinate by how the
/// population moves, and not by how its rate is written. One that grows or decays exponentially is followed as its
/// logarithm, in which even a very fast decay is a straight line. Any other is followed as it is, so that it can reach
/// zero and leave it.
/// </summary>
internal sealed class FlowStep(FlowEquations equations, FlowField field)
{
    /// <summary>
    /// A population is exponential if its per-capita rate changes by less than this share in an e-fold.
    /// </summary>
    private const double MostChangePerFold = 0.25;

    private readonly bool[] _isExponential = new bool[field.Size];

    /// <summary>The rates of the coordinates at the start.</summary>
    private readonly double[] _slopes = new double[field.Size];

    private bool _wasInstant;

    public FlowPoint From { get; } = new(field.Size);

    public FlowPoint To { get; } = new(field.Size);

    // The coordinates at the two ends, the estimated error, and the part of it that rounding may explain.
    public double[] Before { get; } = new double[field.Size];

    public double[] After { get; } = new double[field.Size];

    public double[] Errors { get; } = new double[field.Size];

    public double[] Rounding { get; } = new double[field.Size];

    public double Length => To.Time - From.Time;

    /// <summary>Forgets how the populations have moved.</summary>
    public void Reset() => Array.Clear(_isExponential);

    /// <summary>Makes the end of the last step the start of the next, and learns from it.</summary>
    public void MoveOn()
    {
        if (Length > 0)
        {
            for (int i = 0; i < field.Size; i++)
                _isExponential[i] = !field.IsSigned(i) && WasExponential(i);
        }

        From.CopyFrom(To);
    }

    /// <summary>
    /// Reads the rates at the start, which a switch there may have changed, and chooses the coordinates.
    /// </summary>
    /// <param name="isInstant">Whether the step is as short as time can resolve, and still may hold a jump.</param>
    public void Prepare(double h, bool isInstant)
    {
        // The stages of a longer step that failed may have been anywhere, so their rates say nothing of an instant's.
        if (!_wasInstant)
            Array.Clear(field.Overflows);
        _wasInstant = isInstant;

        field.Equations.SwitchTime = From.Time + (h / 2);
        ReadRatesAndHolds();
        for (int i = 0; i < field.Size; i++)
        {
            Before[i] = field.IsSigned(i) ? From.State[i].Value : ChooseCoordinate(i, h, isInstant);
            _slopes[i] = field.RateOfCoordinate(i, From.State[i], From.Rates[i]);
            field.Overflows[i] = 0;
        }

        field.RoundingErrors(From.State, h, Rounding);
    }

    /// <summary>Takes the step from its start, with length h.</summary>
    public void Take(IStepper stepper, double h)
    {
        if (h > 0)
            stepper.Step(From.Time, Before, _slopes, h, After, Errors);
        else
            Before.CopyTo(After, 0);
        To.Time = From.Time + h;
        for (int i = 0; i < field.Size; i++)
            To.State[i] = field.ValueOf(i, After[i]);
        field.Evaluate(To.Time, After, To.Rates);
    }

    /// <summary>A population at zero is held there unless its rate is positive, or is zero and cannot jump.</summary>
    private void ReadRatesAndHolds()
    {
        for (int i = 0; i < field.Size; i++)
            field.Equations.IsHeld[i] = From.State[i].IsZero && !field.IsSigned(i);
        field.Equations.Evaluate(From.Time, From.State, From.Rates);
        for (int i = 0; i < field.Size; i++)
        {
            var rate = From.Rates[i];
            if (rate.IsPositive || !rate.IsFinite || (rate.IsZero && !equations.HasSwitches))
                field.Equations.IsHeld[i] = false;
        }
    }

    private double ChooseCoordinate(int i, double h, bool isInstant)
    {
        var value = From.State[i];
        bool isFast = Math.Abs(From.PerCapita(i)) * h > 1;

        // An inflow that sets in suddenly may be any number of times what there is, which only a line can follow.
        bool mayJump = isInstant && !(isFast && From.Rates[i].IsNegative);
        if (_isExponential[i] && value.IsPositive && !mayJump)
            return field.UseLogarithm(i, value);

        var rate = isInstant ? Wide.Max(From.Rates[i].Abs, field.Overflows[i].Abs) : From.Rates[i];

        // Until it has stopped at zero, a population that overshoots goes on with the rates of one that is there.
        bool hasFloor = equations.HasSwitches && !field.Equations.IsHeld[i];
        return field.UseLine(i, value, rate * h, hasFloor ? ZeroLimit.Infinitesimal(From.State) : 0);
    }

    private bool WasExponential(int i)
    {
        if (!From.State[i].IsPositive || !To.State[i].IsPositive)
            return false;

        // The slower end is the measure, since a population that a quota has all but drained has a huge rate.
        double rate = Math.Min(Math.Abs(From.PerCapita(i)), Math.Abs(To.PerCapita(i)));
        double folds = rate * Length;
        return Math.Abs(To.PerCapita(i) - From.PerCapita(i)) < MostChangePerFold * rate * folds;
    }
}
