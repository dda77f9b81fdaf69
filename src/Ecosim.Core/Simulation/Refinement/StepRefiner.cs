using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;

namespace Ecosim.Core.Simulation.Refinement;

/// <summary>
/// Redoes one path's step that was not smooth, in halves of the same Brownian increment, and those in halves as
/// needed. Fresh noise, clamping or reflecting would each bias the path.
/// </summary>
internal sealed class StepRefiner
{
    /// <summary>The halvings after which a rough step may stand in for the Taylor step.</summary>
    private const int RoughDepth = 3;

    /// <summary>The halvings at a corner of the boundary. The bias that is left there is proportional to the step.</summary>
    private const int CornerDepth = 6;

    /// <summary>The halvings that place a switch of the noise within a step.</summary>
    private const int SwitchDepth = 9;

    /// <summary>The halvings at a bend of the boundary: enough for a radius a millionth of a step's reach.</summary>
    private const int BendDepth = 44;

    private const int MaxDepth = 48;
    private const int MaxSubsteps = 1 << 18;

    private readonly StepKernels _kernels;
    private readonly PathSettings _settings;
    private readonly CrossingDetector? _detector;
    private readonly double[] _colouredScales;
    private readonly List<Level> _levels = [];
    private readonly double[] _next;
    private readonly GaugedState _free;
    private readonly int _species;
    private readonly int _white;
    private readonly int _coloured;
    private Xoshiro _random;
    private PathIdentity _path;
    private long _step;
    private long _substepLimit;
    private bool _mayTakeWhole;

    public StepRefiner(StepKernels kernels, PathSettings settings, CrossingDetector? detector)
    {
        (_kernels, _settings, _detector) = (kernels, settings, detector);
        (_species, _white, _coloured) = (kernels.System.Size, kernels.System.Sources, kernels.Model.Coloured.Count);
        _colouredScales = kernels.ColouredScales.Evaluate(settings.Inputs);
        _next = new double[kernels.Model.StateNames.Count];
        Current = detector?.NewState(_next.Length) ?? new(new double[_next.Length], []);
        _free = new([.. Current.State], [.. Current.Gauge]);
        Draws = new double[kernels.DrawsPerStep];
        Rough = new RoughStep(kernels, settings);
    }

    /// <summary>The path at the start of the step; afterwards, at its end.</summary>
    public GaugedState Current { get; }

    /// <summary>The step's white normals, then the coloured noises' values at its end.</summary>
    public double[] Draws { get; }

    public RoughStep Rough { get; }

    /// <summary>The sub-steps tried so far.</summary>
    public long Substeps { get; private set; }

    /// <summary>Returns the fraction of the step at which the path met the boundary, if it did.</summary>
    public double? Refine(PathIdentity path, long step)
    {
        (_path, _step, _random, _substepLimit) = (path, step, path.Refinement(step), Substeps + MaxSubsteps);
        _mayTakeWhole = _kernels.IsLoneRoot;
        if (!TakesWhole(_settings.Dt, Draws))
            return Halve(0, Draws);

        // It is as slow as any sub-step, and a slice's budget must see that.
        Substeps++;
        return Land(_settings.Dt);
    }

    private double? Halve(int depth, double[] whole)
    {
        if (_levels.Count == depth)
        {
            double h = Math.ScaleB(_settings.Dt, -depth - 1);
            _levels.Add(new(h, _kernels.Substep.Bind([.. _settings.Inputs, h]), new double[Draws.Length], new double[Draws.Length]));
        }

        var level = _levels[depth];
        for (int j = 0; j < _white; j++)
        {
            double detail = _random.Normal();
            (level.First[j], level.Second[j]) = ((whole[j] + detail) / Math.Sqrt(2), (whole[j] - detail) / Math.Sqrt(2));
        }

        for (int c = 0; c < _coloured; c++)
        {
            // The Ornstein–Uhlenbeck bridge at its midpoint.
            double ratio = level.H / _colouredScales[(2 * c) + 1], rho = PortableMath.Exp(-ratio), end = whole[_white + c];
            double mean = rho * (Current.State[_species + c] + end) / (1 + (rho * rho));
            level.First[_white + c] = mean + (_colouredScales[2 * c] * Math.Sqrt(PortableMath.Tanh(ratio)) * _random.Normal());
            level.Second[_white + c] = end;
        }

        for (int area = _white + _coloured; area < Draws.Length; area++)
            (level.First[area], level.Second[area]) = (_random.Normal(), _random.Normal());
        return Cover(depth + 1, level.First) / 2 ?? (1 + Cover(depth + 1, level.Second)) / 2;
    }

    private double? Cover(int depth, double[] draws)
    {
        if (++Substeps > _substepLimit)
            throw PathFailedException.Stiff(Current.State[^1]);
        var level = _levels[depth - 1];
        bool isSmooth = level.Step.Run(Current.State, draws, _next);
        if (!isSmooth && TakesWhole(level.H, draws))
            return Land(level.H);
        if (!isSmooth && (depth < RoughDepth || (depth < SwitchDepth && _kernels.NoiseHolds?.Evaluate([.. _settings.Inputs, level.H, Current.State[^1]]) is [0])))
            return Halve(depth, draws);

        double reach = isSmooth && _detector is null ? 0 : _random.Exponential();
        _next.CopyTo(_free.State, 0);
        if (!isSmooth && !Rough.Take(Current.State, draws, level.H, reach, ref _random, _next, _free.State) && depth < MaxDepth)
            return Halve(depth, draws);

        return NeedsCloserLook(depth, level.H) ? Halve(depth, draws) : Land(level.H, reach);
    }

    private bool NeedsCloserLook(int depth, double h) =>
        _detector is not null && depth < BendDepth && _kernels.Boundary is { Boundary.NeedsSeveral: true } or { Bends: not null } && _detector.Measure(_free)
        && ((depth < CornerDepth && _detector.IsAtCorner(Current, _free, h)) || _detector.IsAtBend(Current, _free, h));

    /// <summary>Takes a lone species' step beside an edge of its noise unhalved, unless the boundary is near enough to need a finer look.</summary>
    private bool TakesWhole(double h, double[] draws)
    {
        if (!_mayTakeWhole || Rough.PlanWhole(Current.State, draws, h) is not { } step)
            return false;
        _next[^1] = _free.State[^1] = Current.State[^1] + h;
        _mayTakeWhole = !HoldsAt(step.Edge.Position) && !HoldsAt(step.Edge.At(step.Mean + (8 * Math.Sqrt(step.Variance))));
        if (!_mayTakeWhole)
            return false;
        (_next[0], _free.State[0]) = step.Take(ref _random);
        return true;
    }

    private bool HoldsAt(double value)
    {
        _free.State[0] = value;
        return _detector is not null && (!_detector.Measure(_free) || _detector.Holds(_free));
    }

    /// <summary>Ends a sub-step. Returns the fraction of it at which the path met the boundary, if it did.</summary>
    /// <param name="reach">The bridge's exponential, if the step has drawn it already.</param>
    private double? Land(double h, double? reach = null)
    {
        double? arrival = _detector is null ? null : Watch(_detector, h, reach ?? _random.Exponential());
        for (int i = 0; i < _species && arrival is null; i++)
        {
            if (!(Math.Abs(_next[i]) < PathFailedException.Ceiling))
                throw PathFailedException.Unbounded(FailureKind.Exploded, _kernels.Model.SpeciesNames[i], _next[^1]);
        }

        _next.CopyTo(Current.State, 0);
        if (_detector is not null && !_detector.Measure(Current) && arrival is null)
            throw PathFailedException.Undefined("The 'until' condition", _kernels.Model.StateNames, Current.State);
        return arrival;
    }

    /// <summary>The bridge runs to where the path would have gone had zero not stopped it.</summary>
    private double? Watch(CrossingDetector detector, double h, double reach)
    {
        if (!detector.Measure(_free))
        {
            _next.CopyTo(_free.State, 0);
            detector.Measure(_free);
        }

        return detector.Find(Current, _free, h, reach, _path, _step);
    }

    private sealed record Level(double H, BoundKernel Step, double[] First, double[] Second);
}
