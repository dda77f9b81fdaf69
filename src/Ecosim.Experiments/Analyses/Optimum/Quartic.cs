namespace Ecosim.Experiments.Analyses.Optimum;

/// <summary>A polynomial of degree four at most in z, which runs from −2 to 2 over five evenly spaced values.</summary>
internal readonly record struct Quartic(double Constant, double Linear, double Square, double Cubic, double Fourth)
{
    public const int End = 2;

    // The peak is found on a grid with this many points each way, which narrows by the factor down to the last size.
    private const int GridPoints = 20;
    private const double Narrowing = 10;
    private const double FinestReach = 1e-9;

    /// <summary>The one through all five values, from their odd and even parts.</summary>
    public static Quartic Through(double[] y)
    {
        var inner = ThroughMiddle(y);
        double cubic = (((y[4] - y[0]) / 4) - inner.Linear) / 3;
        double fourth = (((((y[4] + y[0]) / 2) - y[2]) / 4) - inner.Square) / 3;
        return new Quartic(y[2], inner.Linear - cubic, inner.Square - fourth, cubic, fourth);
    }

    /// <summary>The parabola through the middle three of the five values.</summary>
    public static Quartic ThroughMiddle(double[] y) =>
        new(Constant: y[2], Linear: (y[3] - y[1]) / 2, Square: ((y[3] + y[1]) / 2) - y[2], Cubic: 0, Fourth: 0);

    public double At(double z) => Constant + (z * (Linear + (z * (Square + (z * (Cubic + (z * Fourth)))))));

    /// <summary>Where it is greatest, which may be at an end.</summary>
    public double Peak()
    {
        double best = 0;
        for (double reach = End; reach > FinestReach; reach /= Narrowing)
            best = Grid(best, reach).MaxBy(At);
        return best;
    }

    private static IEnumerable<double> Grid(double centre, double reach)
    {
        for (int k = -GridPoints; k <= GridPoints; k++)
            yield return Math.Clamp(centre + (reach * k / GridPoints), -End, End);
    }
}
