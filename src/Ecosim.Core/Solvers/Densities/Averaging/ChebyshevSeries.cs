using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Averaging;

/// <summary>The polynomial Σₖ cₖ Tₖ through a function's values at the Chebyshev nodes of an interval.</summary>
internal sealed class ChebyshevSeries
{
    private const int Terms = 10;

    private readonly double _from;
    private readonly double _to;
    private readonly double[] _coefficients = new double[Terms];

    /// <param name="values">At the <see cref="Nodes"/> of the same interval.</param>
    public ChebyshevSeries(double from, double to, double[] values)
    {
        _from = from;
        _to = to;
        for (int degree = 0; degree < Terms; degree++)
        {
            double sum = 0;
            for (int node = 0; node < Terms; node++)
                sum += values[node] * PolynomialAtNode(degree, node);
            _coefficients[degree] = sum * (degree == 0 ? 1 : 2) / Terms;
        }
    }

    /// <summary>The constant term, which is about the function's mean.</summary>
    public double Constant => _coefficients[0];

    /// <summary>Where the function is needed, from the highest value down.</summary>
    public static double[] Nodes(double from, double to)
    {
        double middle = (from + to) / 2;
        double half = (to - from) / 2;
        return [.. Enumerable.Range(0, Terms).Select(node => middle + (half * PolynomialAtNode(degree: 1, node)))];
    }

    /// <summary>Whether the last term is below a share of all the terms and a floor together.</summary>
    public bool HasConverged(double tolerance, double floor = 0) =>
        Math.Abs(_coefficients[^1]) <= tolerance * (_coefficients.Sum(Math.Abs) + floor);

    /// <summary>Clenshaw's recurrence: bₖ = 2x bₖ₊₁ − bₖ₊₂ + cₖ.</summary>
    public double At(double argument)
    {
        double x = ((2 * argument) - _from - _to) / (_to - _from);
        double next = 0;
        double afterNext = 0;
        for (int degree = Terms - 1; degree > 0; degree--)
        {
            double current = (2 * x * next) - afterNext + _coefficients[degree];
            afterNext = next;
            next = current;
        }

        return (x * next) - afterNext + _coefficients[0];
    }

    private static double PolynomialAtNode(int degree, int node) =>
        PortableMath.Cos(Math.PI * degree * (node + 0.5) / Terms);
}
