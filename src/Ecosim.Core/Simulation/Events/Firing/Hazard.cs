namespace Ecosim.Core.Simulation.Events.Firing;

/// <summary>
/// A random event comes when the integral of its rate reaches a unit exponential, its hazard. Here the rate changes
/// linearly over a step.
/// </summary>
internal static class Hazard
{
    /// <summary>
    /// The time s at which a₀ s + ½ (a₁ − a₀) s²/h reaches the hazard, which it must within the step.
    /// </summary>
    public static double TimeToSpend(double hazard, double atStart, double atEnd, double h)
    {
        if (atStart == atEnd)
            return Math.Min(hazard / atStart, h);

        double slope = (atEnd - atStart) / h;
        double rateThen = Math.Sqrt(Math.Max((atStart * atStart) + (2 * slope * hazard), 0));
        return double.MinNumber(2 * hazard / (atStart + rateThen), h);
    }
}
