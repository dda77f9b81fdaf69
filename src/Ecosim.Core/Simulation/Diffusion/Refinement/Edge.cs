namespace Ecosim.Core.Simulation.Diffusion.Refinement;

/// <summary>A value of a species where its noise ends like a square root, as √(x (1 − x)) does at 0 and at 1.</summary>
/// <param name="Inward">1 if the noise is above it, and −1 if below.</param>
/// <param name="Holds">Whether it stops a species that is driven across it.</param>
internal readonly record struct Edge(double Position, int Inward, bool Holds = false)
{
    /// <summary>A distance from an edge of this share of its position still has about seven digits.</summary>
    private const double ReadableShare = 1e-9;

    // Edges are looked for between the powers of two in this range: about 1e-12 to 1e18.
    private const int LowestPower = -40;
    private const int HighestPower = 60;

    /// <summary>Enough to narrow an edge down to neighbouring doubles.</summary>
    private const int Halvings = 64;

    // A root is 10 times as large at 100 times the distance. A tenth is allowed either way.
    private const double FartherBy = 100;
    private const double LeastGrowth = 9;
    private const double MostGrowth = 11;

    public static Edge Zero { get; } = new(0, Inward: 1, Holds: true);

    /// <summary>A value as close inside as rounding allows the noise to be read.</summary>
    public double Beside => At(Math.Max(ReadableShare * Math.Abs(Position), CoefficientProbe.NearZero));

    /// <summary>
    /// The edges met along one species, with the noise's sd given as a function of that species alone.
    /// </summary>
    public static Edge[] Of(Func<double, double> sd, double start, bool isSigned)
    {
        double[] values = ValuesToTry(start, isSigned);
        bool[] isNoisy = Array.ConvertAll(values, value => sd(value) > 0);
        List<Edge> edges = [];
        for (int k = 1; k < values.Length; k++)
        {
            if (isNoisy[k] == isNoisy[k - 1])
                continue;
            var edge = isNoisy[k] ? Between(values[k], values[k - 1], sd) : Between(values[k - 1], values[k], sd);
            if (edge.EndsLikeRoot(sd))
                edges.Add(edge);
        }

        return [.. edges];
    }

    /// <summary>Positive on the side that has noise.</summary>
    public double DistanceTo(double value) => Inward * (value - Position);

    public double At(double distance) => Position + (Inward * distance);

    private static double[] ValuesToTry(double start, bool isSigned)
    {
        List<double> values = isSigned ? [0] : [];
        for (int power = LowestPower; power <= HighestPower; power++)
        {
            values.Add(Math.ScaleB(1, power));
            if (isSigned)
                values.Add(-Math.ScaleB(1, power));
        }

        values.Add(start);
        return [.. values.Order()];
    }

    private static Edge Between(double noisy, double quiet, Func<double, double> sd)
    {
        double position = Bisection.Narrow(noisy, quiet, Halvings, value => sd(value) > 0).Outside;
        return new Edge(position, Inward: Math.Sign(noisy - quiet));
    }

    private bool EndsLikeRoot(Func<double, double> sd)
    {
        double growth = sd(At(FartherBy * DistanceTo(Beside))) / sd(Beside);
        return growth is > LeastGrowth and < MostGrowth;
    }
}
