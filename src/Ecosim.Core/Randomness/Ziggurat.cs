using System.Runtime.CompilerServices;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Randomness;

/// <summary>
/// Exponentials and normals for one path at a time, nearly always without a logarithm (Marsaglia and Tsang, 2000). The
/// density is covered by 256 layers of equal area. A random point of a layer is taken at once if it lies within the
/// width of the layer above.
/// </summary>
internal static class Ziggurat
{
    private const int Layers = 256;

    // For each density: where its tail begins, and the area of a layer. They make the top layer end at zero.
    private const double ExponentialTail = 7.69711747013104972;
    private const double ExponentialArea = 0.0039496598225815571993;
    private const double NormalTail = 3.6541528853610088;
    private const double NormalArea = 0.00492867323399;

    /// <summary>The lowest bits choose the layer, the next the sign, and those from here on the place.</summary>
    private const int PlaceShift = 11;

    private static readonly double[] ExponentialWidths = Widths(ExponentialTail, ExponentialArea, Decay, height =>
        -PortableMath.Log(height)
    );

    private static readonly double[] NormalWidths = Widths(NormalTail, NormalArea, Bell, height =>
        Math.Sqrt(-2 * PortableMath.Log(height))
    );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double QuickExponential(ref this Xoshiro random)
    {
        double x = Point(ExponentialWidths, random.Next(), out int layer);
        return x < ExponentialWidths[layer + 1] ? x : ExponentialAtEdge(x, layer, ref random);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double QuickNormal(ref this Xoshiro random)
    {
        ulong bits = random.Next();
        double x = Point(NormalWidths, bits, out int layer);
        double sign = ((long)(bits & Layers) / (Layers / 2)) - 1;
        return sign * (x < NormalWidths[layer + 1] ? x : NormalAtEdge(x, layer, ref random));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Point(double[] widths, ulong bits, out int layer)
    {
        layer = (int)(bits % Layers);
        return (long)(bits >> PlaceShift) * (1.0 / (1L << (64 - PlaceShift))) * widths[layer];
    }

    private static double ExponentialAtEdge(double x, int layer, ref Xoshiro random)
    {
        if (layer == 0)
            return ExponentialTail + random.Exponential();

        return IsUnder(Decay, ExponentialWidths, x, layer, ref random) ? x : random.Exponential();
    }

    /// <summary>The size of the normal. Its tail is an exponential one, thinned (Marsaglia, 1964).</summary>
    private static double NormalAtEdge(double x, int layer, ref Xoshiro random)
    {
        if (layer > 0)
            return IsUnder(Bell, NormalWidths, x, layer, ref random) ? x : Math.Abs(random.Normal());

        while (true)
        {
            double beyond = random.Exponential() / NormalTail;
            if (beyond * beyond < 2 * random.Exponential())
                return NormalTail + beyond;
        }
    }

    private static bool IsUnder(Func<double, double> density, double[] widths, double x, int layer, ref Xoshiro random)
    {
        double bottom = density(widths[layer]);
        double top = density(widths[layer + 1]);
        return bottom + ((top - bottom) * random.Uniform()) < density(x);
    }

    private static double Decay(double x) => PortableMath.Exp(-x);

    private static double Bell(double x) => PortableMath.Exp(-x * x / 2);

    /// <summary>From the bottom layer, whose width stands for the tail too, to zero above the top one.</summary>
    private static double[] Widths(double tail, double area, Func<double, double> density, Func<double, double> inverse)
    {
        var widths = new double[Layers + 1];
        widths[0] = area / density(tail);
        widths[1] = tail;
        for (int layer = 2; layer < Layers; layer++)
            widths[layer] = inverse(density(widths[layer - 1]) + (area / widths[layer - 1]));
        return widths;
    }
}
