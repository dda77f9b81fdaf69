using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;

namespace Ecosim.Core.Simulation.Refinement;

/// <summary>
/// A first-order step for one path where the Taylor step does not hold. It treats zero as each species' own equation
/// does: out of reach, absorbing, or reflecting.
/// </summary>
internal sealed class RoughStep
{
    /// <summary>A species that cannot reach zero is kept at least this large, clear of underflow.</summary>
    public const double Floor = 1e-250;

    private readonly Model _model;
    private readonly CoefficientProbe _probe;
    private readonly double[] _moved;
    private readonly Coefficients[] _start;
    private readonly Coefficients[] _end;
    private readonly bool[] _isLogarithmic;
    private readonly Edge[][] _edges;

    public RoughStep(StepKernels kernels, PathSettings settings)
    {
        (_model, _probe) = (kernels.Model, new(kernels, settings.Inputs));
        _moved = new double[_model.StateNames.Count];
        (_start, _end) = (new Coefficients[kernels.System.Size], new Coefficients[kernels.System.Size]);
        _isLogarithmic = new bool[_start.Length];
        settings.Start.CopyTo(_moved, 0);
        var draws = new double[kernels.DrawsPerStep];
        _edges = [.. _model.Species.Select((species, i) => kernels.System.RootArguments.Length == 0 ? []
            : Edge.Of(value => _probe.With(i, value, _moved, draws).Sd, settings.Start[i], species.IsSigned))];
    }

    /// <summary>Whether a species, were it at zero, would have no noise and at most this inflow.</summary>
    public bool Rests(int i, double[] state, double[] draws, double inflow) => _probe.With(i, 0, state, draws) is { Sd: 0 } atZero && atZero.Drift <= inflow;

    /// <summary>The step of a model's only species, if it is beside an edge and needs no shorter one.</summary>
    public RootStep? PlanWhole(double[] from, double[] draws, double h)
    {
        _probe.Evaluate(from, draws, _start);
        double range = Scheme.Clearance * Math.Sqrt(h) * _start[0].Sd;
        var edge = EdgeWithin(0, from[0], range) ?? (from[0] <= range && !_model.Species[0].IsSigned ? Edge.Zero : null);
        return edge is not null && _start[0].IsFinite && RootStep.Plan(_probe, 0, edge.Value, _start[0], from, draws, h) is { IsNearlyLinear: true } step ? step : null;
    }

    /// <summary>Moves the species; returns whether their coefficients changed little enough on the way.</summary>
    /// <param name="to">Comes with its coloured noises and time; receives the species.</param>
    /// <param name="free">Receives the species as a boundary sees them: past zero if it stopped them, and on an edge that they touched.</param>
    /// <param name="reach">A unit exponential, which sets how far below its ends the Brownian bridge went.</param>
    public bool Take(double[] from, double[] draws, double h, double reach, ref Xoshiro random, double[] to, double[] free)
    {
        _probe.Evaluate(from, draws, _start);
        for (int i = 0; i < _start.Length; i++)
        {
            if (!_start[i].IsFinite)
                throw PathFailedException.Undefined($"The rate of {_model.SpeciesNames[i]}", _model.StateNames, from);
            (to[i], free[i]) = Move(i, from, draws, h, reach, ref random);
        }

        from.CopyTo(_moved, 0);
        to.AsSpan(0, _start.Length).CopyTo(_moved);
        _probe.Evaluate(_moved, draws, _end);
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

    private Edge? EdgeWithin(int i, double x, double range)
    {
        Edge? nearest = null;
        range = _model.Species[i].IsSigned ? range : Math.Min(range, x);
        foreach (var edge in _edges[i])
        {
            if (edge.DistanceTo(x) is >= 0 and var distance && distance <= range)
                (nearest, range) = (edge, distance);
        }

        return nearest;
    }

    private (double Next, double Free) Move(int i, double[] from, double[] draws, double h, double reach, ref Xoshiro random)
    {
        var c = _start[i];
        double x = from[i], euler = x + (c.Drift * h) + (Math.Sqrt(h) * c.Noise);
        _isLogarithmic[i] = false;

        // The choice looks at the state alone: looking at the noise would bias the steps that match moments.
        double range = (Scheme.Clearance * Math.Sqrt(h) * c.Sd) + (3 * h * Math.Abs(c.Drift));
        if (EdgeWithin(i, x, range) is { } edge && RootStep.Plan(_probe, i, edge, c, from, draws, h) is { } step)
            return step.Take(ref random);
        if (_model.Species[i].IsSigned)
            return (euler, euler);

        var atZero = x <= range ? _probe.With(i, CoefficientProbe.NearZero, from, draws) : default;
        if (atZero.Sd > CoefficientProbe.AboveRoot)
        {
            double change = euler - x;
            return (Math.Max(euler, (change + Math.Sqrt((change * change) + (2 * c.Sd * c.Sd * h * reach))) / 2), euler);
        }

        if (atZero.Sd > CoefficientProbe.AboveProportional && RootStep.Plan(_probe, i, Edge.Zero, c, from, draws, h) is { } toZero)
            return toZero.Take(ref random);
        if (atZero.Drift < -CoefficientProbe.AboveProportional)
            return (Math.Max(euler, 0), euler);
        _isLogarithmic[i] = x > 0;
        double positive = LogStep(x, c, h);
        return (positive, positive);
    }

    private bool ChangedLittle(int i, double from, double to, double h, double tolerance)
    {
        var (start, end) = (_start[i], _end[i]);
        if (!end.IsFinite || !double.IsFinite(to))
            return false;

        // Clear of zero, the Taylor step hands over just its largest draws, so any error in those would not average out.
        double allowed = !(Scheme.Clearance * Math.Sqrt(h) * start.Sd < from) ? 0.1 : Math.Abs(to - from) > 0.35 * from ? 0.02 : double.PositiveInfinity;
        if (_isLogarithmic[i] && Math.Sqrt(h) * Math.Abs((end.Sd / to) - (start.Sd / from)) > allowed)
            return false;
        if (_isLogarithmic[i] && start.Drift <= 0)
            return h * Math.Abs((end.Drift / to) - (start.Drift / from)) <= tolerance;

        // A rate that switches off at zero is no reason to refine.
        double scale = Math.Max(Math.Abs(from), Math.Abs(to)) + (h * Math.Abs(start.Drift)) + (Math.Sqrt(h) * start.Sd);
        return (to == 0 && !_model.Species[i].IsSigned) || h * Math.Abs(end.Drift - start.Drift) <= tolerance * scale || from == 0 && start.Drift == 0;
    }
}
