using System.Runtime.InteropServices;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation;

/// <summary>
/// A first-order step for one path where the Taylor step does not hold. It treats zero as each species' own equation
/// does: out of reach, absorbing, or reflecting.
/// </summary>
internal sealed class RoughStep
{
    /// <summary>A species that cannot reach zero is kept at least this large, clear of underflow.</summary>
    public const double Floor = 1e-250;

    /// <summary>How an equation behaves at zero is read here: a term in x is then about 1e-150, and one in √x about 1e-75.</summary>
    private const double NearZero = 1e-150;
    private const double AboveProportional = 1e-135;
    private const double AboveRoot = 1e-30;

    private readonly Model _model;
    private readonly BoundKernel _coefficients;
    private readonly double[] _probe;
    private readonly Coefficients[] _start;
    private readonly Coefficients[] _other;
    private readonly bool[] _isLogarithmic;

    public RoughStep(StepKernels kernels, double[] inputs)
    {
        _model = kernels.Model;
        _coefficients = kernels.CoefficientsAt.Bind(inputs);
        _probe = new double[_model.StateNames.Count];
        (_start, _other) = (new Coefficients[kernels.System.Size], new Coefficients[kernels.System.Size]);
        _isLogarithmic = new bool[_start.Length];
    }

    /// <summary>The species, if any, that in the last step was where it touches zero and rebounds between steps.</summary>
    public int? Grazing { get; private set; }

    /// <summary>Whether the rates of a species at zero leave it there.</summary>
    public bool Rests(int i, double[] state, double[] draws)
    {
        Evaluate(state, draws, _other);
        return _other[i] is { Drift: <= 0, Sd: 0 };
    }

    /// <summary>Moves the species; returns whether their coefficients changed little enough on the way.</summary>
    /// <param name="to">Comes with its coloured noises and time; receives the species.</param>
    /// <param name="free">Receives the species as they would be if zero did not stop them.</param>
    /// <param name="reach">A unit exponential, which sets how far below its ends the Brownian bridge went.</param>
    public bool Take(double[] from, double[] draws, double h, double reach, double[] to, double[] free)
    {
        Grazing = null;
        Evaluate(from, draws, _start);
        for (int i = 0; i < _start.Length; i++)
        {
            if (!_start[i].IsFinite)
                throw PathFailedException.Undefined($"The rate of {_model.SpeciesNames[i]}", _model.StateNames, from);
            (to[i], free[i]) = Move(i, from, draws, h, reach);
        }

        from.CopyTo(_probe, 0);
        to.AsSpan(0, _start.Length).CopyTo(_probe);
        Evaluate(_probe, draws, _other);
        // The others' steps take a species that collapses as there all along, so they must hardly feel it.
        double tolerance = 0.05;
        for (int i = 0; i < _start.Length; i++)
            tolerance = _isLogarithmic[i] && to[i] < 0.5 * from[i] && h * _start[i].Drift < -0.5 * from[i] ? 1e-5 : tolerance;
        for (int i = 0; i < _start.Length; i++)
        {
            if (!ChangedLittle(i, from[i], to[i], h, to[i] < 0.5 * from[i] ? 0.05 : tolerance))
                return false;
        }

        return true;
    }

    /// <summary>Euler's step for ln x. An inflow is added as it is, since it does not scale with x.</summary>
    private static double LogStep(double x, Coefficients c, double h)
    {
        if (x == 0)
            return Math.Max(c.Drift * h, 0);
        double growth = (Math.Sqrt(h) * c.Noise / x) - (0.5 * h * (c.Sd / x) * (c.Sd / x));
        return Math.Max(Floor, c.Drift > 0 ? (x + (c.Drift * h)) * PortableMath.Exp(growth) : x * PortableMath.Exp(growth + (c.Drift * h / x)));
    }

    /// <summary>Andersen's quadratic-exponential step: non-negative, with the given mean and variance, and increasing in z.</summary>
    private static double MatchMoments(double mean, double sd, double z)
    {
        double ratio = sd / mean * (sd / mean);
        if (ratio <= 1.5)
        {
            double shift = Math.Sqrt((2 / ratio) - 1 + Math.Sqrt(2 / ratio * ((2 / ratio) - 1)));
            return mean / (1 + (shift * shift)) * (shift + z) * (shift + z);
        }

        double survives = 2 / (ratio + 1), tail = UpperTail(z);
        return tail >= survives ? 0 : mean / survives * PortableMath.Log(survives / tail);
    }

    /// <summary>P(Z > z), to 7.5e-8 (Abramowitz and Stegun, 26.2.17).</summary>
    private static double UpperTail(double z)
    {
        double t = 1 / (1 + (0.2316419 * Math.Abs(z)));
        double series = t * (0.319381530 + (t * (-0.356563782 + (t * (1.781477937 + (t * (-1.821255978 + (t * 1.330274429))))))));
        double tail = series * PortableMath.Exp(-z * z / 2) / Math.Sqrt(2 * Math.PI);
        return z >= 0 ? tail : 1 - tail;
    }

    private (double Next, double Free) Move(int i, double[] from, double[] draws, double h, double reach)
    {
        var c = _start[i];
        double x = from[i], mean = x + (c.Drift * h), euler = mean + (Math.Sqrt(h) * c.Noise);
        _isLogarithmic[i] = false;
        if (_model.Species[i].IsSigned)
            return (euler, euler);

        // The choice looks at the state alone: looking at the noise would bias the steps that match moments.
        bool isNearZero = (Scheme.Clearance * Math.Sqrt(h) * c.Sd) + (3 * h * Math.Abs(c.Drift)) >= x;
        var atZero = isNearZero ? With(i, NearZero, from, draws) : default;
        if (atZero.Sd > AboveRoot)
        {
            double change = euler - x;
            return (Math.Max(euler, (change + Math.Sqrt((change * change) + (2 * c.Sd * c.Sd * h * reach))) / 2), euler);
        }

        if (atZero.Sd > AboveProportional)
        {
            if (atZero.Drift > AboveProportional && 2 * atZero.Drift < atZero.Sd * atZero.Sd / NearZero)
                Grazing = i;
            var midway = mean > 0 ? With(i, (x + mean) / 2, from, draws) : default;
            double next = midway.Sd > 1e-100 * mean && mean > 0 ? MatchMoments(mean, midway.Sd * Math.Sqrt(h), midway.Noise / midway.Sd) : Math.Max(mean, 0);
            return (next, next);
        }

        if (atZero.Drift < -AboveProportional)
            return (Math.Max(euler, 0), euler);
        _isLogarithmic[i] = x > 0;
        double positive = LogStep(x, c, h);
        return (positive, positive);
    }

    private bool ChangedLittle(int i, double from, double to, double h, double tolerance)
    {
        var (start, end) = (_start[i], _other[i]);
        if (!end.IsFinite || !double.IsFinite(to))
            return false;
        if (_isLogarithmic[i] && Math.Sqrt(h) * Math.Abs((end.Sd / to) - (start.Sd / from)) > 0.1 && !(Scheme.Clearance * Math.Sqrt(h) * start.Sd < from))
            return false;
        if (_isLogarithmic[i] && start.Drift <= 0)
            return h * Math.Abs((end.Drift / to) - (start.Drift / from)) <= tolerance;

        // A rate that switches off at zero is no reason to refine.
        double scale = Math.Max(Math.Abs(from), Math.Abs(to)) + (h * Math.Abs(start.Drift)) + (Math.Sqrt(h) * start.Sd);
        return (to == 0 && !_model.Species[i].IsSigned) || h * Math.Abs(end.Drift - start.Drift) <= tolerance * scale || from == 0 && start.Drift == 0;
    }

    private Coefficients With(int i, double value, double[] state, double[] draws)
    {
        state.CopyTo(_probe, 0);
        _probe[i] = value;
        Evaluate(_probe, draws, _other);
        return _other[i];
    }

    /// <summary>Where a rate is 0/0 or 0·∞ because a species is zero, as x ln x is, takes its limit.</summary>
    private void Evaluate(double[] state, double[] draws, Coefficients[] values)
    {
        _coefficients.Run(state, draws, MemoryMarshal.Cast<Coefficients, double>(values.AsSpan()));
        if (Array.TrueForAll(values, value => !double.IsNaN(value.Drift + value.Sd)) || !state.AsSpan(0, values.Length).Contains(0))
            return;
        double[] nudged = [.. state.Select((value, i) => i < values.Length && value == 0 ? NearZero : value)];
        _coefficients.Run(nudged, draws, MemoryMarshal.Cast<Coefficients, double>(values.AsSpan()));
        for (int i = 0; i < values.Length; i++)
        {
            if (state[i] == 0 && Math.Abs(values[i].Drift) < AboveProportional && values[i].Sd < AboveRoot)
                values[i] = default;
        }
    }
}
