namespace Ecosim.Core.Simulation.Refinement;

/// <summary>A value of a species where its noise ends like a square root, as √(x (1 − x)) does at 0 and at 1.</summary>
/// <param name="Inward">1 if the noise is above it, and −1 if below.</param>
/// <param name="Holds">Whether it stops a species that is driven across it.</param>
internal readonly record struct Edge(double Position, int Inward, bool Holds = false)
{
    private static readonly double[] Ladder = [.. Enumerable.Range(-40, 101).Select(power => Math.ScaleB(1, power))];

    public static Edge Zero { get; } = new(0, 1, Holds: true);

    /// <summary>A value as close inside as rounding allows the noise to be read.</summary>
    public double Beside => At(Math.Max(1e-9 * Math.Abs(Position), CoefficientProbe.NearZero));

    /// <summary>The edges met along one species, with the noise given as a function of that species alone.</summary>
    public static Edge[] Of(Func<double, double> sd, double start, bool isSigned)
    {
        double[] values = [.. Ladder.Concat(isSigned ? [0, .. Ladder.Select(value => -value)] : []).Append(start).Order()];
        bool[] isNoisy = Array.ConvertAll(values, value => sd(value) > 0);
        return [.. Enumerable.Range(1, values.Length - 1).Where(k => isNoisy[k] != isNoisy[k - 1])
            .Select(k => isNoisy[k] ? Between(values[k], values[k - 1], sd) : Between(values[k - 1], values[k], sd))
            .Where(edge => sd(edge.At(100 * edge.DistanceTo(edge.Beside))) / sd(edge.Beside) is > 9 and < 11)];
    }

    public double DistanceTo(double value) => Inward * (value - Position);

    public double At(double distance) => Position + (Inward * distance);

    private static Edge Between(double noisy, double quiet, Func<double, double> sd) =>
        new(Bisection.Narrow(noisy, quiet, 64, value => sd(value) > 0).Outside, Math.Sign(noisy - quiet));
}
