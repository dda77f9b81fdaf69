using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>
/// The coordinate in which a species' nodes are evenly spaced. Where that stops at zero, a negative one stands for
/// zero, so a grid that is laid through the start still has a node there.
/// </summary>
internal enum AxisScale
{
    /// <summary>Its value.</summary>
    Linear,

    /// <summary>Its value, which stops at zero.</summary>
    Floored,

    /// <summary>Its logarithm, if it cannot reach zero.</summary>
    Logarithmic,

    /// <summary>Its square root, if its noise ends like one at zero.</summary>
    Root,
}

internal static class AxisScales
{
    public static double CoordinateOf(this AxisScale scale, double value) =>
        scale switch
        {
            AxisScale.Logarithmic => PortableMath.Log(value),
            AxisScale.Root => Math.Sqrt(Math.Max(value, 0)),
            _ => value,
        };

    public static double ValueOf(this AxisScale scale, double coordinate) =>
        scale switch
        {
            AxisScale.Logarithmic => PortableMath.Exp(coordinate),
            AxisScale.Floored => Math.Max(coordinate, 0),
            AxisScale.Root => coordinate > 0 ? coordinate * coordinate : 0,
            _ => coordinate,
        };

    /// <summary>The slope of the value in the coordinate.</summary>
    public static double SlopeAt(this AxisScale scale, double value) =>
        scale switch
        {
            AxisScale.Logarithmic => value,
            AxisScale.Root => 2 * Math.Sqrt(value),
            _ => 1,
        };
}
