using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Diffusion.Stepping;

namespace Ecosim.Core.Simulation.Diffusion.Refinement;

/// <summary>
/// A first-order step for one path, where the smooth step of <see cref="Scheme"/> does not hold. It treats zero as each
/// species' own equation does: as reflecting, as the edge of a root, as absorbing, or as out of reach.
/// </summary>
internal sealed class RoughStep
{
    /// <summary>The most that a species' drift may change over a step, as a share of the species.</summary>
    private const double DriftTolerance = 0.05;

    /// <summary>The same while another species collapses, since their steps take that one as there all along.</summary>
    private const double DriftToleranceInCollapse = 1e-5;

    /// <summary>A species collapses if a step leaves less than this share of it.</summary>
    private const double CollapseShare = 0.5;

    /// <summary>The most that √h times the per-capita noise may change over a step that could reach zero.</summary>
    private const double NoiseToleranceNearZero = 0.1;

    /// <summary>
    /// The same for a large move clear of zero. There the smooth step hands over just its largest draws, so an error
    /// in those would not average out.
    /// </summary>
    private const double NoiseToleranceOfLargeMove = 0.02;

    /// <summary>A move is large beyond this share of the species.</summary>
    private const double LargeMove = 0.35;

    private readonly Model _model;
    private readonly CoefficientProbe _probe;
    private readonly Edge[][] _edges;
    private readonly ZeroGuards _guards;
    private readonly ThrottledStep _throttled;
    private readonly TotalKeeper _totals;

    // What the last step found, species by species.
    private readonly Coefficients[] _start;
    private readonly Coefficients[] _end;
    private readonly Landing[] _landings;
    private readonly Landing?[] _stops;

    /// <summary>Room for the state with only its species moved.</summary>
    private readonly double[] _moved;

    /// <param name="endsAtZero">Whether a path ends when a species is at zero, given the rest of its state.</param>
    public RoughStep(StepKernels kernels, PathSettings settings, Totals totals, Func<int, double[], bool> endsAtZero)
    {
        _model = kernels.Model;
        _probe = new CoefficientProbe(kernels, settings.Inputs);
        int species = _model.Species.Count;
        _start = new Coefficients[species];
        _end = new Coefficients[species];
        _landings = new Landing[species];
        _stops = new Landing?[species];
        _moved = new double[_model.Layout.Size];
        _edges = [.. Enumerable.Range(0, species).Select(i => FindEdges(i, kernels, settings.Start))];
        _guards = new ZeroGuards(kernels.System, _probe);
        _throttled = new ThrottledStep(_model, kernels.SharedNoise, settings) { EndsAtZero = endsAtZero };
        _totals = new TotalKeeper(_model, totals);
    }

    /// <summary>Where the last step left each species.</summary>
    public IReadOnlyList<Landing> Landings => _landings;

    /// <summary>The step of a model's only species, if it is beside an edge and needs no shorter one.</summary>
    public RootStep? PlanWhole(Substep step)
    {
        _probe.Evaluate(step, _start);
        double x = step.From[0];
        double range = _start[0].Reach(step.H);
        var nearest = EdgeWithin(0, x, range);
        if (nearest is null && x <= range && !_model.Species[0].IsSigned)
            nearest = Edge.Zero;
        if (nearest is not { } edge || !_start[0].IsFinite)
            return null;

        var planned = RootStep.Plan(_probe, 0, edge, _start[0], step);
        return planned is { IsNearlyLinear: true } ? planned : null;
    }

    /// <summary>Moves the species. Returns whether their coefficients changed little enough on the way.</summary>
    /// <param name="exponential">
    /// A unit exponential, which sets how far below its ends the Brownian bridge went.
    /// </param>
    public bool Take(Substep step, double exponential, ref Xoshiro random)
    {
        _probe.Evaluate(step, _start);
        for (int i = 0; i < _start.Length; i++)
        {
            if (!_start[i].IsFinite)
                throw _probe.Undefined(i, step);
        }

        _guards.Apply(step, _start, _stops);
        bool isThrottled = _throttled.IsNeeded(step, _start);
        if (isThrottled)
            _throttled.Take(step, _start, _landings);
        for (int i = 0; i < _start.Length; i++)
        {
            if (_stops[i] is { } stop)
                _landings[i] = stop;
            else if (!isThrottled)
                _landings[i] = Move(i, step, exponential, ref random);
        }

        return _totals.Restore(step, _start, _landings) && AllChangedLittle(step);
    }

    /// <summary>
    /// Reflects an Euler step at zero, through the lowest point of the Brownian bridge on the way (Lépingle, 1995).
    /// </summary>
    private static Landing Reflected(double x, double euler, Coefficients start, double h, double exponential)
    {
        double change = euler - x;
        double aboveLowest = (change + Math.Sqrt((change * change) + (2 * start.Sd * start.Sd * h * exponential))) / 2;
        if (aboveLowest <= euler)
            return Landing.At(euler);
        return new Landing(aboveLowest, Seen: euler, LandingKind.AtEdge, Incident.Reflected);
    }

    /// <summary>Euler's step for ln x. An inflow is added as it is, since it does not scale with x.</summary>
    private static double LogStep(double x, Coefficients start, double h)
    {
        double driftChange = start.Drift * h;
        if (x == 0)
            return Math.Max(driftChange, 0);

        double perCapitaSd = start.Sd / x;
        double growth = (Math.Sqrt(h) * start.Noise / x) - (0.5 * h * perCapitaSd * perCapitaSd);
        double next =
            start.Drift > 0
                ? (x + driftChange) * PortableMath.Exp(growth)
                : x * PortableMath.Exp(growth + (driftChange / x));
        return Math.Max(SpeciesRange.Floor, next);
    }

    private static double NoiseTolerance(double from, double to, Coefficients start, double h)
    {
        bool isClearOfZero = start.Reach(h) < from;
        if (!isClearOfZero)
            return NoiseToleranceNearZero;
        return Math.Abs(to - from) > LargeMove * from ? NoiseToleranceOfLargeMove : double.PositiveInfinity;
    }

    /// <summary>The edges along species i, with the other species at their initial values.</summary>
    private Edge[] FindEdges(int i, StepKernels kernels, double[] start)
    {
        if (kernels.System.RootArguments.Length == 0)
            return [];
        double[] state = _model.Layout.StateOf(start);
        var noDraws = new double[kernels.DrawsPerStep];
        return Edge.Of(value => _probe.With(i, value, state, noDraws).Sd, start[i], _model.Species[i].IsSigned);
    }

    /// <summary>The nearest edge in range that has the species on its noisy side, unless zero is nearer.</summary>
    private Edge? EdgeWithin(int i, double x, double range)
    {
        if (!_model.Species[i].IsSigned)
            range = Math.Min(range, x);
        Edge? nearest = null;
        foreach (var edge in _edges[i])
        {
            double distance = edge.DistanceTo(x);
            if (distance >= 0 && distance <= range)
            {
                nearest = edge;
                range = distance;
            }
        }

        return nearest;
    }

    private Landing Move(int i, Substep step, double exponential, ref Xoshiro random)
    {
        var start = _start[i];
        double x = step.From[i];
        double h = step.H;
        double euler = x + (start.Drift * h) + (Math.Sqrt(h) * start.Noise);

        // The choice looks at the state alone: looking at the noise would bias the steps that match moments.
        double range = start.Range(h);
        if (EdgeWithin(i, x, range) is { } edge && RootStep.Plan(_probe, i, edge, start, step) is { } besideEdge)
            return besideEdge.Take(ref random);
        if (_model.Species[i].IsSigned)
            return Landing.At(euler);

        if (x <= range)
        {
            var atZero = _probe.With(i, CoefficientProbe.NearZero, step.From, step.Draws, later: h / 2);
            bool hasNoiseAtZero = atZero.Sd > CoefficientProbe.AboveRoot;
            if (hasNoiseAtZero)
                return Reflected(x, euler, start, h, exponential);

            bool hasRootNoise = atZero.Sd > CoefficientProbe.AboveProportional;
            if (hasRootNoise && RootStep.Plan(_probe, i, Edge.Zero, start, step) is { } besideZero)
                return besideZero.Take(ref random);

            bool isDrained = atZero.Drift < -CoefficientProbe.AboveProportional;
            if (isDrained)
                return euler < 0 ? new Landing(0, Seen: euler, LandingKind.Drained) : Landing.At(euler);
        }

        return Landing.At(LogStep(x, start, h), x > 0 ? LandingKind.Logarithmic : LandingKind.Linear);
    }

    private bool AllChangedLittle(Substep step)
    {
        double[] to = _moved;
        step.From.CopyTo(to, 0);
        for (int i = 0; i < _landings.Length; i++)
            to[i] = _landings[i].Value;
        _probe.Evaluate(step with { From = to }, _end);
        _guards.Apply(step with { From = to }, _end, _stops);

        bool anyCollapses = false;
        for (int i = 0; i < _start.Length; i++)
        {
            double left = CollapseShare * step.From[i];
            anyCollapses |= IsLogarithmic(i) && to[i] < left && step.H * _start[i].Drift < -left;
        }

        for (int i = 0; i < _start.Length; i++)
        {
            bool hasFallen = to[i] < CollapseShare * step.From[i];
            double tolerance = anyCollapses && !hasFallen ? DriftToleranceInCollapse : DriftTolerance;
            if (!ChangedLittle(i, step.From[i], to[i], step.H, tolerance))
                return false;
        }

        return true;
    }

    private bool IsLogarithmic(int i) => _landings[i].Kind == LandingKind.Logarithmic;

    private bool ChangedLittle(int i, double from, double to, double h, double driftTolerance)
    {
        var start = _start[i];
        var end = _end[i];
        if (!end.IsFinite || !double.IsFinite(to))
            return false;

        if (IsLogarithmic(i))
        {
            double noiseChange = Math.Sqrt(h) * Math.Abs((end.Sd / to) - (start.Sd / from));
            if (noiseChange > NoiseTolerance(from, to, start, h))
                return false;
            if (start.Drift <= 0)
                return h * Math.Abs((end.Drift / to) - (start.Drift / from)) <= driftTolerance;
        }

        // A rate that switches off at zero is no reason to refine, nor is one that switches on there.
        bool endsAtZero = to == 0 && !_model.Species[i].IsSigned;
        bool beganAtRest = from == 0 && start.Drift == 0;
        if (endsAtZero || beganAtRest)
            return true;

        double scale = Math.Max(Math.Abs(from), Math.Abs(to)) + (h * Math.Abs(start.Drift)) + (Math.Sqrt(h) * start.Sd);
        return h * Math.Abs(end.Drift - start.Drift) <= driftTolerance * scale;
    }
}
