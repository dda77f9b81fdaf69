using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Splitting;

/// <summary>Where one component of the state usually is. Both numbers are zero for one that does not vary.</summary>
internal readonly record struct Spread(double Mean, double InverseSd);

/// <summary>
/// The core of the distribution: the ordinary states, to which a path returns and where it forgets its past. It is an
/// ellipsoid round the mean, without the part that has made unusual progress.
/// </summary>
/// <param name="Spreads">For each component of the state but time.</param>
/// <param name="SquaredRadius">In standard deviations.</param>
internal sealed record CoreRegion(Spread[] Spreads, double SquaredRadius, double MostProgress)
{
    private static readonly Expr SquaredRadiusSymbol = Expr.Symbol("@radius");
    private static readonly Expr MostProgressSymbol = Expr.Symbol("@ordinary");

    /// <summary>The symbols of <see cref="Contains"/>, in the order of <see cref="ToArray"/>.</summary>
    public static string[] Symbols(StateLayout layout)
    {
        var spreads = Components(layout).SelectMany(name => new[] { MeanOf(name).Name, InverseSdOf(name).Name });
        return [.. spreads, SquaredRadiusSymbol.Name, MostProgressSymbol.Name];
    }

    /// <summary>The condition that the state is in the core.</summary>
    public static Expr Contains(StateLayout layout, Expr progress)
    {
        var deviations = Components(layout).Select(name => (Expr.Symbol(name) - MeanOf(name)) * InverseSdOf(name));
        var squaredDistance = Expr.Sum(deviations.Select(deviation => deviation.Squared()));
        return squaredDistance.AtMost(SquaredRadiusSymbol).And(progress.AtMost(MostProgressSymbol));
    }

    public double SquaredDistanceTo(double[] state)
    {
        double sum = 0;
        foreach (var (i, (mean, inverseSd)) in Spreads.Index())
            sum += (state[i] - mean) * inverseSd * (state[i] - mean) * inverseSd;
        return sum;
    }

    /// <summary>Each component's mean and inverse sd, then the squared radius and the most progress.</summary>
    public double[] ToArray() =>
        [.. Spreads.SelectMany(spread => new[] { spread.Mean, spread.InverseSd }), SquaredRadius, MostProgress];

    private static IEnumerable<string> Components(StateLayout layout) => layout.Names.Take(layout.RandomCount);

    private static Expr MeanOf(string name) => Expr.Symbol($"@mean {name}");

    private static Expr InverseSdOf(string name) => Expr.Symbol($"@inverse sd {name}");
}
