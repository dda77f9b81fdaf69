namespace Ecosim.Core.Solvers.Densities;

/// <summary>Integrals of the parabola through a function's values at the start, middle and end of a piece.</summary>
internal static class Simpson
{
    public static double Integral(double width, double first, double middle, double last) =>
        width / 6 * (first + (4 * middle) + last);

    public static double FirstHalf(double width, double first, double middle, double last) =>
        width / 24 * ((5 * first) + (8 * middle) - last);
}
