using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers;

/// <summary>
/// The coordinate u = asinh(x/unit). Like a logarithm, it makes equal steps of equal factors. But it is linear within
/// a unit of zero, and so serves for values of either sign.
/// </summary>
internal readonly record struct AsinhScale(double Unit)
{
    /// <summary>Below this the logarithm would lose digits, and three terms of the series lose none.</summary>
    private const double SeriesLimit = 1e-3;

    public double PlaceOf(double x)
    {
        double size = Math.Abs(x / Unit);
        if (size < SeriesLimit)
            return x / Unit * (1 - (size * size / 6) + (3 * size * size * size * size / 40));
        return Math.CopySign(PortableMath.Log(size + Math.Sqrt(1 + (size * size))), x);
    }

    /// <summary>x = unit × sinh u, written as tanh × cosh to keep its digits near zero.</summary>
    public double ValueAt(double u) => PortableMath.Tanh(u) * SlopeAt(u);

    /// <summary>dx/du = unit × cosh u.</summary>
    public double SlopeAt(double u) => Unit * (PortableMath.Exp(u) + PortableMath.Exp(-u)) / 2;
}
