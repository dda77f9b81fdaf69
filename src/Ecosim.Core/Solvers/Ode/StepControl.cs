using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// Accepts or rejects a step by its estimated error, and proposes the length of the next. An error that grows as hᵖ
/// would just be allowed at h × (error/allowed)^(−1/p) (Hairer, Nørsett and Wanner, 1993). A population's error is
/// measured against its own size alone, however small that is.
/// </summary>
internal sealed class StepControl(FlowField field)
{
    public const double DefaultTolerance = 1e-11;

    /// <summary>The first step is no longer than this, and changes no species by more than this share.</summary>
    private const double FirstStep = 1e-3;

    /// <summary>A step is an instant if it is within this share of the time, or of the first step.</summary>
    private const double InstantShare = 1e-12;

    /// <summary>A step is lengthened by up to this factor to reach its goal, rather than leave a sliver.</summary>
    private const double MostStretch = 1.01;

    /// <summary>The share of the predicted length that is proposed, so that few steps are rejected.</summary>
    private const double Safety = 0.85;

    // One step's error changes the length by a factor between these.
    private const double LeastFactor = 0.2;
    private const double MostFactor = 4;

    /// <summary>Is added to the error, so that an exact step has a logarithm.</summary>
    private const double LeastError = 1e-30;

    /// <summary>A logarithm beyond ± this has fewer decimals, so its allowed error grows with it.</summary>
    private const double LargeLogarithm = 30;

    // A signed species passes through zero, so its size is raised by a share of its own peak, and by a floor: a share
    // of the highest peak of all, or else the least size.
    private const double ShareOfOwnPeak = 1e-6;
    private const double ShareOfHighestPeak = 1e-14;
    private const double LeastSize = 1e-20;

    /// <summary>A population has jumped if it changes by more than this share of itself in an instant.</summary>
    private const double JumpShare = 1e-4;

    /// <summary>
    /// Growth feeds on itself if an eigenvalue is over this share of the per-capita rate. A root has half.
    /// </summary>
    private const double SelfDrivenShare = 0.6;

    private readonly double[] _peaks = new double[field.Size];
    private double _firstLength;

    /// <summary>The relative error allowed in a step.</summary>
    public double Tolerance { get; set; } = DefaultTolerance;

    /// <summary>The length proposed for the next step.</summary>
    public double Length { get; private set; }

    public void Start(FlowPoint start)
    {
        Array.Clear(_peaks);
        var speeds = Enumerable.Range(0, field.Size).Select(i => Math.Abs(start.PerCapita(i)));
        _firstLength = FirstStep / speeds.Where(double.IsFinite).Append(1).Max();
        Length = _firstLength;
    }

    /// <summary>The longest step that is an instant, at a time.</summary>
    public double Instant(double time) => InstantShare * Math.Max(time, _firstLength);

    public bool IsInstant(double time, double h) => h <= Instant(time);

    /// <summary>Where the next step should end, on the way to <paramref name="until"/>.</summary>
    public double EndOfStep(double from, double until)
    {
        bool isWithinReach = from + (MostStretch * Length) >= until;
        return isWithinReach ? until : Math.Min(from + Length, until);
    }

    /// <summary>Whether a step is accurate enough. Either way, this adapts the next one.</summary>
    public bool Judge(FlowStep step, double h, int errorOrder)
    {
        double worst = WorstError(step, IsInstant(step.From.Time, h));
        double factor = FactorFor(worst, errorOrder);
        bool isAccepted = worst <= 1;

        // A good step that was cut short, at a switch or an output, is no reason to shorten the next.
        Length = isAccepted && factor >= 1 ? Math.Max(Length, h * factor) : h * factor;
        return isAccepted;
    }

    /// <summary>Overrules the proposed length, for a reason other than the error.</summary>
    public void Shorten(double length) => Length = length;

    public double PeakOf(int species) => _peaks[species];

    public void NotePeaks(Wide[] state)
    {
        for (int i = 0; i < state.Length; i++)
            _peaks[i] = Math.Max(_peaks[i], Math.Abs(state[i].Value));
    }

    private static double FactorFor(double worst, int errorOrder)
    {
        if (double.IsNaN(worst))
            return LeastFactor;
        double predicted = PortableMath.Exp(-PortableMath.Log(worst + LeastError) / errorOrder);
        return Math.Clamp(Safety * predicted, LeastFactor, MostFactor);
    }

    /// <summary>The largest of the species' errors, each as a share of what it is allowed.</summary>
    private double WorstError(FlowStep step, bool isInstant)
    {
        double worst = 0;
        for (int i = 0; i < field.Size; i++)
        {
            double error = Math.Abs(step.Errors[i]);
            if (!double.IsFinite(error + step.After[i]))
                return double.NaN;
            if (error == 0 || (isInstant && LeavesOrMeetsZero(step, i) && !IsBlowingUp(step, i)))
                continue;
            double size = Math.Max(Math.Abs(step.After[i]), Math.Abs(step.Before[i]));
            worst = Math.Max(worst, error / ((Tolerance * ScaleOf(i, size)) + step.Rounding[i]));
        }

        return worst;
    }

    /// <summary>
    /// At the moment that a population sets out from next to nothing, or runs out, no step is short enough to have a
    /// small relative error. But that of an instant is soon nothing beside the population.
    /// </summary>
    private bool LeavesOrMeetsZero(FlowStep step, int i)
    {
        bool isOnLine = !field.IsSigned(i) && !field.IsLogarithmic(i);
        return isOnLine
            && Math.Abs(step.After[i] - step.Before[i]) + Math.Abs(step.Errors[i]) > JumpShare * step.Before[i];
    }

    /// <summary>
    /// A population that blows up jumps in an instant too. But it is higher than ever, and its growth feeds on itself,
    /// which shows as a large positive eigenvalue.
    /// </summary>
    private bool IsBlowingUp(FlowStep step, int i)
    {
        double rate = step.From.PerCapita(i);
        if (!(rate > 0 && step.From.State[i].Value >= _peaks[i]))
            return false;
        var spectrum = Spectrum.Of(field.Jacobian(step.From.Time, step.Before), field.Size);
        return spectrum?.Values[0].Real > SelfDrivenShare * rate;
    }

    private double ScaleOf(int i, double size)
    {
        // An error in a logarithm is a relative one already.
        if (field.IsLogarithmic(i))
            return Math.Max(1, size / LargeLogarithm);
        if (!field.IsSigned(i))
            return size;
        return size + (ShareOfOwnPeak * _peaks[i]) + Math.Max(LeastSize, ShareOfHighestPeak * _peaks.Max());
    }
}
