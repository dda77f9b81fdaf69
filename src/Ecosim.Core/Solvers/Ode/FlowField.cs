using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>The equations at one point, in the coordinates that are stepped: ln x for a logarithmic species, and x for the others.</summary>
internal sealed class FlowField(FlowEquations equations, double[] inputs)
{
    private readonly BoundKernel _rates = equations.Rates.Bind(inputs);
    private readonly double[] _point = new double[equations.IsLogarithmic.Length + 2];
    private BoundKernel? _jacobian;

    public int Size => IsHeld.Length;

    /// <summary>The species that rest at zero.</summary>
    public bool[] IsHeld { get; } = new bool[equations.IsLogarithmic.Length];

    /// <summary>The time at which switches in time are read.</summary>
    public double Moment
    {
        get => _point[^1];
        set => _point[^1] = value;
    }

    public bool IsLogarithmic(int i) => equations.IsLogarithmic[i];

    public bool CanReachZero(int i) => !IsLogarithmic(i) && !equations.Model.Species[i].IsSigned;

    public double Natural(int i, double u) => IsHeld[i] ? 0 : IsLogarithmic(i) ? PortableMath.Exp(u) : u < 0 && CanReachZero(i) ? 0 : u;

    public void Rates(double time, ReadOnlySpan<double> u, Span<double> rates)
    {
        FreeRates(time, u, rates);
        for (int i = 0; i < Size; i++)
            rates[i] = IsHeld[i] ? 0 : rates[i];
    }

    /// <summary>The rates that the species would have if none were held.</summary>
    public void FreeRates(double time, ReadOnlySpan<double> u, Span<double> rates)
    {
        for (int i = 0; i < Size; i++)
            _point[i] = Natural(i, u[i]);
        _point[Size] = time;
        _rates.Run(_point, [], rates);
        if (!rates.Contains(double.NaN) && !rates.Contains(double.PositiveInfinity) && !rates.Contains(double.NegativeInfinity))
            return;

        // A rate such as x ln x has a limit at zero, but no value.
        bool[] isZero = [.. _point.Take(Size).Select(value => value == 0)];
        _point.AsSpan(0, Size).Replace(0, 1e-300);
        _rates.Run(_point, [], rates);
        for (int i = 0; i < Size; i++)
            rates[i] = isZero[i] && Math.Abs(rates[i]) < 1e-100 ? 0 : rates[i];
    }

    public double[] Jacobian(double time, ReadOnlySpan<double> u)
    {
        var matrix = new double[Size * Size];
        FreeRates(time, u, new double[Size]);
        (_jacobian ??= equations.Jacobian.Bind(inputs)).Run(_point, [], matrix);
        for (int k = 0; k < matrix.Length; k++)
        {
            double entry = matrix[k] * (IsLogarithmic(k % Size) ? _point[k % Size] : 1);
            matrix[k] = double.IsFinite(entry) && !IsHeld[k / Size] && !IsHeld[k % Size] ? entry : 0;
        }
        return matrix;
    }

    /// <summary>The first time after <paramref name="from"/>, and at most <paramref name="to"/>, at which the forcing has a landmark.</summary>
    public double NextLandmark(double from, double to) => equations.IsAutonomous ? to : equations.Landmarks.Next(inputs, from, to);
}
