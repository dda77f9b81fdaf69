using System.Numerics;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Equilibria;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>
/// The fixed points of a period's map P, as the zeros of some rates, so that the search for equilibria and the
/// following of their branches serve for them too. A population has the rate x log(P/x), which per capita is nearly
/// straight in log x. A signed or absent species has P − x. For one thread at a time.
/// </summary>
/// <param name="map">Null where the model has no period. No rate has a value then.</param>
/// <param name="isNear">Whether all states will be near a fixed point, so that a rough solution is of no use.</param>
internal sealed class PeriodEquations(PeriodMap? map, bool[] isSigned, bool isNear) : IBoundEquations
{
    /// <summary>The rounding in a solved map, and in a formula, as multiples of that in one term of a rate.</summary>
    private const double SolvedRounding = 20;
    private const double ExactRounding = 2;

    /// <summary>A rough solution is done again finely if no species changes by more than this share.</summary>
    private const double NearlyFixed = 1e-3;

    // The relative spacing of the one-sided differences that steer Newton's method, at each precision.
    private const double RoughSpacing = 1e-3;
    private const double FineSpacing = 1e-7;

    /// <summary>A signed species may be zero, so this is added to its size.</summary>
    private const double LeastSignedSize = 1e-2;

    /// <summary>
    /// In steering along a branch, no logarithm of a multiplier counts as less than this. So one can pass through zero.
    /// </summary>
    private const double LeastLogarithm = -3;

    private readonly int _size = isSigned.Length;

    // The state that was last evaluated with its slopes, what that gave, and its eigenvalues once they are known.
    private double[] _state = [];
    private readonly double[] _values = new double[isSigned.Length * (isSigned.Length + 2)];
    private Linearisation? _linearisation;

    public bool IsPeriodic => true;

    public bool IsCostly => map is { IsExact: false };

    /// <summary>The logarithm of a multiplier's modulus cannot be told from zero below this.</summary>
    public double Noise => IsCostly ? 2e-9 : 1e-13;

    public void EvaluateRates(ReadOnlySpan<double> state, Span<double> values) => Rates(state, values);

    public void Evaluate(ReadOnlySpan<double> state, Span<double> values)
    {
        if (!state.SequenceEqual(_state))
        {
            _state = state.ToArray();
            _linearisation = null;
            FillSlopes(Rates(state, _values));
        }

        _values.CopyTo(values);
    }

    /// <summary>The Jacobian is that of the map less the identity, and rounding is measured against both.</summary>
    public void EvaluateSlopeMagnitudes(ReadOnlySpan<double> state, Span<double> magnitudes)
    {
        for (int k = 0; k < magnitudes.Length; k++)
            magnitudes[k] = Math.Abs(_values[(2 * _size) + k]) + (k / _size == k % _size ? 1 : 0);
    }

    /// <summary>The logarithms of the multipliers, which lie left of the axis just where those are stable.</summary>
    public Spectrum? Eigenvalues(double[] values, Totals totals)
    {
        _linearisation ??= map?.Linearise(_state, keepsSmall: false);
        if (Logarithms(_linearisation, _state, totals) is not { } logarithms)
            return null;
        return new Spectrum(
            Array.ConvertAll(logarithms, log => new Complex(Math.Max(log.Real, LeastLogarithm), log.Imaginary))
        );
    }

    /// <summary>
    /// The logarithms of all the multipliers at a fixed point, however small. Null if there are none.
    /// </summary>
    public Complex[]? LogarithmsAt(double[] state, Totals totals) =>
        Logarithms(map?.Linearise(state, keepsSmall: true), state, totals);

    private Complex[]? Logarithms(Linearisation? linearisation, double[] state, Totals totals)
    {
        if (linearisation is null)
            return null;

        bool[] isPresent = [.. state.Select((_, i) => IsPresent(state, i))];
        var logarithms = Multipliers.Logarithms(linearisation.Matrix, isPresent, totals, linearisation.Resolution);

        // A map that keeps areas has its complex multipliers on the unit circle, and noise must not move them off it.
        return logarithms?.Select(log => IsOnCircle(log) ? new Complex(0, log.Imaginary) : log).ToArray();

        bool IsOnCircle(Complex log) =>
            log.Imaginary != 0 && !Multipliers.IsOfNegative(log) && Math.Abs(log.Real) < Noise;
    }

    private bool IsPresent(ReadOnlySpan<double> state, int i) => isSigned[i] || state[i] != 0;

    /// <summary>Fills in the rates and their magnitudes.</summary>
    /// <returns>The precision that they have.</returns>
    private Precision Rates(ReadOnlySpan<double> state, Span<double> values)
    {
        if (IsCostly && !isNear)
        {
            RatesWith(Precision.Rough, state, values);
            if (!IsNearlyFixed(state, values))
                return Precision.Rough;
        }

        RatesWith(Precision.Fine, state, values);
        return Precision.Fine;
    }

    private bool IsNearlyFixed(ReadOnlySpan<double> state, Span<double> rates)
    {
        for (int i = 0; i < _size; i++)
        {
            if (IsPresent(state, i) && !(Math.Abs(rates[i]) <= NearlyFixed * SizeOf(state, i)))
                return false;
        }

        return true;
    }

    private double SizeOf(ReadOnlySpan<double> state, int i) =>
        isSigned[i] ? Math.Abs(state[i]) + LeastSignedSize : state[i];

    private void RatesWith(Precision precision, ReadOnlySpan<double> state, Span<double> values)
    {
        var next = map?.Apply(state, precision);
        double rounding = IsCostly ? SolvedRounding : ExactRounding;
        for (int i = 0; i < _size; i++)
        {
            var after = next?[i] ?? double.NaN;
            bool isPopulation = !isSigned[i] && state[i] != 0;
            values[i] = isPopulation ? state[i] * (after / state[i]).Log : after.Value - state[i];
            values[_size + i] = rounding * Math.Abs(state[i]);
        }
    }

    /// <summary>
    /// Newton's method moves only the present species. So an absent one is given a slope of its own, which keeps the
    /// Jacobian regular, and none on the others.
    /// </summary>
    private void FillSlopes(Precision precision)
    {
        var slopes = _values.AsSpan(2 * _size);
        slopes.Clear();
        bool hasRates = !_values.AsSpan(0, _size).Contains(double.NaN);
        for (int j = 0; j < _size; j++)
        {
            if (!IsPresent(_state, j))
                slopes[(j * _size) + j] = -1;
            else if (hasRates && IsCostly)
                FillByDifference(j, precision, slopes);
            else if (hasRates)
                FillExactly(j, slopes);
        }
    }

    private void FillByDifference(int j, Precision precision, Span<double> slopes)
    {
        double[] moved = [.. _state];
        moved[j] += (precision == Precision.Fine ? FineSpacing : RoughSpacing) * SizeOf(_state, j);
        var rates = new double[2 * _size];
        RatesWith(precision, moved, rates);

        for (int i = 0; i < _size; i++)
        {
            if (IsPresent(_state, i))
                slopes[(i * _size) + j] = (rates[i] - _values[i]) / (moved[j] - _state[j]);
        }
    }

    /// <summary>∂(x log(P/x)) = (x/P) ∂P + (log(P/x) − 1) ∂x.</summary>
    private void FillExactly(int j, Span<double> slopes)
    {
        _linearisation ??= map!.Linearise(_state, keepsSmall: false)!;
        for (int i = 0; i < _size; i++)
        {
            if (!IsPresent(_state, i))
                continue;

            double growth = isSigned[i] ? 0 : _values[i] / _state[i];
            double throughMap = (_linearisation.Matrix[(i * _size) + j] * Wide.Exp(-growth)).Value;
            slopes[(i * _size) + j] = throughMap + (i == j ? growth - 1 : 0);
        }
    }
}
