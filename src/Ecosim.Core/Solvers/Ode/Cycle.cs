namespace Ecosim.Core.Solvers.Ode;

/// <summary>A closed orbit, from one of its points.</summary>
/// <param name="Multiplier">The largest factor by which a deviation grows in one period.</param>
public sealed record Cycle(double[] State, double Period, double[] Min, double[] Max, double Multiplier)
{
    /// <summary>A multiplier this near to 1 cannot be told from it.</summary>
    internal const double MultiplierError = 1e-6;

    /// <summary>An orbit of a smaller <see cref="Extent.Amplitude"/> has shrunk to a point.</summary>
    internal const double LeastAmplitude = 1e-4;

    /// <summary>Two cycles' extremes may differ by this many times as much as their periods.</summary>
    private const double ExtremeLeniency = 10;

    /// <summary>False for one of a family of orbits round a centre.</summary>
    public bool Attracts => Multiplier < 1 - MultiplierError;

    internal Extent Extent => new(Min, Max);

    /// <summary>Whether the periods agree to a relative tolerance, and the extremes agree too.</summary>
    internal bool Resembles(Cycle other, double tolerance)
    {
        bool periodsAgree = Math.Abs(Period - other.Period) < tolerance * Period;
        return periodsAgree && Enumerable.Range(0, Max.Length).All(ExtremesAgree);

        bool ExtremesAgree(int i)
        {
            double difference = Math.Abs(Max[i] - other.Max[i]) + Math.Abs(Min[i] - other.Min[i]);
            double allowed = ExtremeLeniency * tolerance * (Max[i] - Min[i]);
            return difference <= allowed + (Extent.Ripple * Math.Abs(Max[i]));
        }
    }
}
