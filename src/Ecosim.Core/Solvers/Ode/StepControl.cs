using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// Accepts or rejects a step by its estimated error, and proposes the length of the next. An error that grows as hᵖ
/// would just be allowed at h × (error/allowed)^(−1/p) (Hairer, Nørsett and Wanner, 1993).
/// </summary>
internal sealed class StepControl(FlowField field)
{
    public const double DefaultTolerance = 1e-11;

    /// <summary>The first step is no longer than this, and changes no species by more than this share.</summary>
    private const double FirstStep = 1e-3;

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

    // An error is measured against its species' size. Near zero that would ask too much, so the size is raised by a
    // share of the species' own peak, and by a floor: a share of the highest peak of all, or else the least size.
    private const double ShareOfOwnPeak = 1e-6;
    private const double ShareOfHighestPeak = 1e-14;
    private const double LeastSize = 1e-20;

    private readonly double[] _peaks = new double[field.Size];

    /// <summary>The relative error allowed in a step.</summary>
    public double Tolerance { get; set; } = DefaultTolerance;

    /// <summary>The length proposed for the next step.</summary>
    public double Length { get; private set; }

    /// <summary>The largest size that a species has had; zero for one that is followed as its logarithm.</summary>
    public double PeakOf(int species) => _peaks[species];

    /// <param name="state">The species' own values.</param>
    /// <param name="rates">Of the coordinates that are stepped.</param>
    public void Start(double[] state, double[] rates)
    {
        Array.Clear(_peaks);
        double fastest = 0;
        for (int i = 0; i < rates.Length; i++)
        {
            double perCapita = field.IsLogarithmic(i) ? rates[i] : rates[i] / state[i];
            if (double.IsFinite(perCapita))
                fastest = Math.Max(fastest, Math.Abs(perCapita));
        }

        Length = Math.Min(FirstStep / fastest, FirstStep);
    }

    /// <summary>Where the next step should end, on the way to <paramref name="until"/>.</summary>
    public double EndOfStep(double from, double until)
    {
        bool isWithinReach = from + (MostStretch * Length) >= until;
        return isWithinReach ? until : Math.Min(from + Length, until);
    }

    /// <summary>Whether a step of length h is accurate enough. Either way, this adapts the next one.</summary>
    public bool Judge(double h, int errorOrder, double[] before, double[] after, double[] error)
    {
        double worst = WorstError(before, after, error);
        double factor = FactorFor(worst, errorOrder);
        bool isAccepted = worst <= 1;

        // A good step that was cut short, at a switch or an output, is no reason to shorten the next.
        Length = isAccepted && factor >= 1 ? Math.Max(Length, h * factor) : h * factor;
        return isAccepted;
    }

    public void NotePeaks(double[] u)
    {
        for (int i = 0; i < u.Length; i++)
        {
            if (!field.IsLogarithmic(i))
                _peaks[i] = Math.Max(_peaks[i], Math.Abs(u[i]));
        }
    }

    private static double FactorFor(double worst, int errorOrder)
    {
        if (double.IsNaN(worst))
            return LeastFactor;
        double predicted = PortableMath.Exp(-PortableMath.Log(worst + LeastError) / errorOrder);
        return Math.Clamp(Safety * predicted, LeastFactor, MostFactor);
    }

    /// <summary>The largest of the species' errors, each as a share of what it is allowed.</summary>
    private double WorstError(double[] before, double[] after, double[] error)
    {
        double floor = LeastSize;
        foreach (double peak in _peaks)
            floor = Math.Max(floor, ShareOfHighestPeak * peak);

        double worst = 0;
        for (int i = 0; i < error.Length; i++)
        {
            double size = Math.Max(Math.Abs(after[i]), Math.Abs(before[i]));

            // An error in a logarithm is a relative one already.
            double scale = field.IsLogarithmic(i)
                ? Math.Max(1, size / LargeLogarithm)
                : size + (ShareOfOwnPeak * _peaks[i]) + floor;
            worst = Math.Max(worst, Math.Abs(error[i]) / (Tolerance * scale));
        }

        return worst;
    }
}
