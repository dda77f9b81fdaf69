using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>The value x at a place s of an <see cref="Interval"/>.</summary>
/// <param name="Slope">dx/ds.</param>
/// <param name="Bend">(d²x/ds²)/(dx/ds).</param>
internal readonly record struct MappedValue(double X, double Slope, double Bend);

/// <summary>
/// An interval of values x, mapped onto the whole line of places s so that the distance to a finite end falls
/// exponentially. The map is a logit between two ends, a logarithm beside one, and an asinh where there is none.
/// </summary>
/// <param name="Centre">Where the map is finest, if the interval has no ends.</param>
internal readonly record struct Interval(double Lower, double Upper, double Centre)
{
    /// <summary>A value this near to an end, relative to the end's size, still has digits in its distance.</summary>
    public const double NearEnd = 1e-7;

    /// <summary>How far toward an infinite end values are taken.</summary>
    private const double Farthest = 1e40;

    /// <summary>The asinh is linear within this share of the centre's size.</summary>
    private const double LinearShare = 1e-3;

    /// <summary>Is added to that size, for a centre at zero.</summary>
    private const double LeastSize = 1e-3;

    private bool HasLower => double.IsFinite(Lower);

    private bool HasUpper => double.IsFinite(Upper);

    private AsinhScale Unbounded => new(LinearShare * (Math.Abs(Centre) + LeastSize));

    public double End(Direction direction) => direction.IsDown ? Lower : Upper;

    public MappedValue At(double s)
    {
        if (!HasLower && !HasUpper)
            return new MappedValue(Centre + Unbounded.ValueAt(s), Unbounded.SlopeAt(s), PortableMath.Tanh(s));

        double up = PortableMath.Exp(s);
        if (!HasUpper)
            return new MappedValue(Lower + up, Slope: up, Bend: 1);
        double down = PortableMath.Exp(-s);
        if (!HasLower)
            return new MappedValue(Upper - down, Slope: down, Bend: -1);

        // The value is measured from the nearer end, which keeps its digits.
        double width = Upper - Lower;
        double x = s < 0 ? Lower + (width / (1 + down)) : Upper - (width / (1 + up));
        return new MappedValue(x, Slope: width / (1 + up) / (1 + down), Bend: -PortableMath.Tanh(s / 2));
    }

    public double PlaceOf(double x)
    {
        if (!HasLower && !HasUpper)
            return Unbounded.PlaceOf(x - Centre);
        double fromLower = HasLower ? PortableMath.Log(x - Lower) : 0;
        double fromUpper = HasUpper ? PortableMath.Log(Upper - x) : 0;
        return fromLower - fromUpper;
    }

    /// <summary>The place that is as near to an end as its digits allow.</summary>
    /// <param name="leastDistance">How near to come to an end at zero.</param>
    public double LastPlace(Direction direction, double leastDistance)
    {
        double end = End(direction);
        if (!double.IsFinite(end))
            return PlaceOf(direction.Sign * Farthest);
        double distance = Math.Max(NearEnd * Math.Abs(end), leastDistance);
        return PlaceOf(end - (direction.Sign * distance));
    }
}
