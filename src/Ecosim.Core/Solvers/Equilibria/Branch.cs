using System.Numerics;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>A coordinate in which equal steps are equal factors, but that is linear within <paramref name="Scale"/> of zero: asinh(x/scale).</summary>
internal readonly record struct Stretch(double Scale)
{
    public double To(double x) => Math.Abs(x / Scale) is var size && size < 1e-3
        ? x / Scale * (1 - (size * size / 6) + (3 * size * size * size * size / 40))
        : Math.CopySign(PortableMath.Log(size + Math.Sqrt(1 + (size * size))), x);

    public double From(double u) => PortableMath.Tanh(u) * Slope(u);

    public double Slope(double u) => Scale * (PortableMath.Exp(u) + PortableMath.Exp(-u)) / 2;
}

/// <param name="Place">The present species' coordinates, then the parameter's.</param>
internal sealed record BranchPoint(double[] Place, double[] Tangent, double[] State, double Parameter, Complex[] Eigenvalues)
{
    /// <summary>The eigenvalues in the right half-plane. A centre's are not, whatever their rounding.</summary>
    public int Unstable => Eigenvalues.Count(value => value.Real > 1e-12 * Math.Abs(value.Imaginary));
}

/// <summary>The curve of equilibria with the same species present, as a parameter varies, in logarithmic coordinates.</summary>
internal sealed class Branch(Func<double, BoundRates> ratesAt, int[] present, Stretch parameter)
{
    private static readonly Stretch Signed = new(1e-3);

    private readonly int _size = present.Length + 1;

    public BranchPoint? Begin(double[] state, double value, int direction)
    {
        var rates = ratesAt(value);
        return Correct([.. present.Select(i => rates.IsSigned(i) ? Signed.To(state[i]) : PortableMath.Log(state[i])), parameter.To(value)], [.. new double[present.Length], direction]);
    }

    /// <summary>The point of the branch in the plane through <paramref name="guess"/> across <paramref name="normal"/>; null if Newton's method does not get there.</summary>
    public BranchPoint? Correct(double[] guess, double[] normal)
    {
        double[] place = [.. guess], matrix = new double[_size * _size], right = new double[_size];
        double change = double.PositiveInfinity;
        for (int iteration = 0; iteration < 10; iteration++)
        {
            var (rates, state) = Linearise(place, normal, matrix, right);
            if (change < 1e-11 || Array.TrueForAll(present, i => rates.Vanishes(i)))
            {
                double[] tangent = [.. new double[present.Length], 1];
                if (!LinearSystem.Solve(matrix, tangent))
                    tangent = normal;
                double length = Math.Sqrt(tangent.Sum(part => part * part));
                return new(place, Array.ConvertAll(tangent, part => part / length), state, parameter.From(place[^1]), Spectrum.Of(rates.Jacobian, state.Length)?.Values ?? []);
            }
            if (!LinearSystem.Solve(matrix, right) || (change = right.Max(Math.Abs)) > 1)
                return null;
            for (int k = 0; k < _size; k++)
                place[k] += right[k];
        }
        return null;
    }

    /// <summary>The point between two near ones, a given fraction of the way.</summary>
    public BranchPoint? Between(BranchPoint a, BranchPoint b, double fraction) =>
        Correct([.. a.Place.Zip(b.Place, (from, to) => from + (fraction * (to - from)))], [.. a.Tangent.Zip(b.Tangent, (from, to) => from + to)]);

    private (BoundRates Rates, double[] State) Linearise(double[] place, double[] normal, double[] matrix, double[] right)
    {
        const double Nudge = 1e-6;
        BoundRates rates = ratesAt(parameter.From(place[^1])), above = ratesAt(parameter.From(place[^1] + Nudge)), below = ratesAt(parameter.From(place[^1] - Nudge));
        double[] state = new double[rates.Size], slopes = new double[present.Length];
        foreach (var (k, i) in present.Index())
            (state[i], slopes[k]) = rates.IsSigned(i) ? (Signed.From(place[k]), Signed.Slope(place[k])) : (PortableMath.Exp(place[k]), PortableMath.Exp(place[k]));
        rates.Evaluate(state);
        above.Evaluate(state);
        below.Evaluate(state);
        foreach (var (row, i) in present.Index())
        {
            // As in the search, a population's rate is taken per capita.
            for (int column = 0; column < present.Length; column++)
                matrix[(row * _size) + column] = (rates.Jacobian[(i * rates.Size) + present[column]] * slopes[column]) - (row == column && !rates.IsSigned(i) ? rates.Rates[i] : 0);
            (matrix[(row * _size) + present.Length], right[row]) = ((above.Rates[i] - below.Rates[i]) / (2 * Nudge), -rates.Rates[i]);
        }
        normal.CopyTo(matrix, present.Length * _size);
        right[^1] = 0;
        return (rates, state);
    }
}
