namespace Ecosim.Core.Solvers.Densities.Averaging;

/// <summary>How far one of averaging's assumptions is from holding.</summary>
/// <param name="Error">The relative error that this may cause, or that of a time's logarithm.</param>
/// <param name="Cause">The assumption and what was measured, as a sentence.</param>
internal sealed record Strain(double Error, string Cause)
{
    /// <summary>The share by which an approximation may be out.</summary>
    public const double Fair = 0.1;

    /// <summary>
    /// Only a part of a swing shows in a result, since it goes both ways. Against simulation and the grid solvers, over
    /// some sixty passages of several oscillators, that part was at most 0.4.
    /// </summary>
    private const double FeltShare = 0.5;

    /// <summary>All the errors together, with the cause of the largest.</summary>
    public static Strain Total(params Strain[] strains) =>
        Worst(strains) with
        {
            Error = strains.Sum(strain => strain.Size),
        };

    public static Strain Worst(IEnumerable<Strain> strains) => strains.MaxBy(strain => strain.Size)!;

    /// <param name="swing">From <see cref="OrbitProfile.Swing"/>.</param>
    /// <param name="sensitivity">The relative change in the result for a unit of level.</param>
    public static Strain OfSwing(Orbits orbits, double level, double swing, double sensitivity) =>
        new(
            FeltShare * swing * sensitivity,
            $"Averaging needs damping and noise so weak that {orbits.Name} hardly changes within a turn, but on the "
                + $"orbit {orbits.Describe(level)} they swing it by {Numbers.Brief(swing, 2)}."
        );

    public static Strain OfSpeed(Orbits orbits, double level, OrbitProfile profile, double error) =>
        new(
            error,
            $"Averaging needs the model to go round as its base system does, but on the orbit {orbits.Describe(level)} "
                + $"the ratio of their speeds varies by {Percent(profile.Unevenness)}."
        );

    /// <param name="gain">The relative change in the result for a relative change in the noise's intensity.</param>
    public static Strain OfColour(Orbits orbits, OrbitProfile profile, double gain)
    {
        double loss = profile.ColourLoss();
        string period = Numbers.Brief(profile.Period, 2);
        return new Strain(
            gain * loss / (1 - loss),
            $"{NotWhite(profile)} beside a period of {period} weakens its effect on {orbits.Name} by {Percent(loss)}."
        );
    }

    /// <param name="sensitivity">The relative change in a time for a unit of the level at which it ends.</param>
    public static Strain OfOvershoot(Orbits orbits, OrbitProfile profile, double sensitivity)
    {
        double overshoot = profile.Overshoot();
        return new Strain(
            overshoot * sensitivity,
            $"{NotWhite(profile)} smooths the paths, as if the level of {orbits.Name} lay "
                + $"{Numbers.Brief(overshoot, 2)} farther off."
        );
    }

    public static Strain Unmeasured(Orbits orbits, double level) =>
        new(
            double.PositiveInfinity,
            $"Averaging's assumptions could not be tested on the orbit {orbits.Describe(level)}."
        );

    /// <summary>An error that is not a number counts as the worst.</summary>
    private double Size => double.IsNaN(Error) ? double.PositiveInfinity : Error;

    private static string NotWhite(OrbitProfile profile) =>
        "Averaging takes coloured noise as white, but a correlation time of "
        + Numbers.Brief(profile.LongestCorrelation, 2);

    private static string Percent(double share) => $"{Numbers.Brief(100 * share, 2)}%";
}
