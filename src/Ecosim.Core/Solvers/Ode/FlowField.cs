using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// The equations at one point, in the coordinates u that are stepped: ln x for a logarithmic species, and x itself for
/// the others. For one thread at a time.
/// </summary>
internal sealed class FlowField(FlowEquations equations, double[] inputs)
{
    /// <summary>To find a rate's limit at zero, the species is given this value.</summary>
    private const double AlmostZero = 1e-300;

    /// <summary>That limit counts as zero if the rate is then below this.</summary>
    private const double NegligibleRate = 1e-100;

    private readonly BoundKernel _rates = equations.Rates.Bind(inputs);
    private BoundKernel? _jacobian;

    /// <summary>What the kernels last took: the species' values, time, and the switch time.</summary>
    private readonly double[] _arguments = new double[equations.Model.Species.Count + 2];

    public int Size => IsHeld.Length;

    /// <summary>The species that rest at zero.</summary>
    public bool[] IsHeld { get; } = new bool[equations.Model.Species.Count];

    /// <summary>
    /// The time at which switches in time are read. It is the middle of the step, which has no switch inside it, so
    /// that the stages at its ends do not see the other side of one.
    /// </summary>
    public double SwitchTime
    {
        get => _arguments[^1];
        set => _arguments[^1] = value;
    }

    public bool IsLogarithmic(int i) => equations.IsLogarithmic[i];

    /// <summary>Whether the species can fall to zero, and must not go below.</summary>
    public bool CanReachZero(int i) => !IsLogarithmic(i) && !equations.Model.Species[i].IsSigned;

    /// <summary>A logarithmic species at zero is held there for ever, so its coordinate does not matter.</summary>
    public double CoordinateOf(int i, double value) => IsLogarithmic(i) && value > 0 ? PortableMath.Log(value) : value;

    public double ValueOf(int i, double u)
    {
        if (IsHeld[i])
            return 0;
        if (IsLogarithmic(i))
            return PortableMath.Exp(u);
        return u < 0 && CanReachZero(i) ? 0 : u;
    }

    /// <summary>du/dt, which is zero for a species that is held.</summary>
    public void Rates(double time, ReadOnlySpan<double> u, Span<double> rates)
    {
        FreeRates(time, u, rates);
        for (int i = 0; i < Size; i++)
        {
            if (IsHeld[i])
                rates[i] = 0;
        }
    }

    /// <summary>The rates that the species would have if none were held.</summary>
    public void FreeRates(double time, ReadOnlySpan<double> u, Span<double> rates)
    {
        for (int i = 0; i < Size; i++)
            _arguments[i] = ValueOf(i, u[i]);
        _arguments[Size] = time;
        _rates.Run(_arguments, [], rates);
        if (!AreFinite(rates))
            TakeLimitsAtZero(rates);
    }

    /// <summary>∂(du/dt)/∂u, row by row. An entry is zero if it has no value, or concerns a held species.</summary>
    public double[] Jacobian(double time, ReadOnlySpan<double> u)
    {
        // This sets the arguments, and moves them off zero if the rates have only a limit there.
        FreeRates(time, u, new double[Size]);
        var matrix = new double[Size * Size];
        _jacobian ??= equations.Jacobian.Bind(inputs);
        _jacobian.Run(_arguments, [], matrix);

        for (int i = 0; i < Size; i++)
        {
            for (int j = 0; j < Size; j++)
            {
                double valuePerCoordinate = IsLogarithmic(j) ? _arguments[j] : 1;
                double entry = matrix[(i * Size) + j] * valuePerCoordinate;
                bool counts = double.IsFinite(entry) && !IsHeld[i] && !IsHeld[j];
                matrix[(i * Size) + j] = counts ? entry : 0;
            }
        }

        return matrix;
    }

    /// <summary>Brings a step's end forward to the forcing's next switch, kink or peak, if one comes first.</summary>
    public double NextLandmark(double from, double to) =>
        equations.IsAutonomous ? to : equations.Landmarks.Next(inputs, from, to);

    private static bool AreFinite(ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            if (!double.IsFinite(value))
                return false;
        }

        return true;
    }

    /// <summary>A rate such as x ln x has a limit at zero, but no value.</summary>
    private void TakeLimitsAtZero(Span<double> rates)
    {
        bool[] isZero = [.. _arguments.Take(Size).Select(value => value == 0)];
        _arguments.AsSpan(0, Size).Replace(0, AlmostZero);
        _rates.Run(_arguments, [], rates);
        for (int i = 0; i < Size; i++)
        {
            if (isZero[i] && Math.Abs(rates[i]) < NegligibleRate)
                rates[i] = 0;
        }
    }
}
