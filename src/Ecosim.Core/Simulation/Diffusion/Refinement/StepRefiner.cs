using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Diffusion.Crossing;
using Ecosim.Core.Simulation.Diffusion.Minima;
using Ecosim.Core.Simulation.Diffusion.Stepping;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Diffusion.Refinement;

/// <summary>
/// Redoes one path's step that was not smooth, in halves of the same Brownian increment, and those in halves as needed
/// (a Brownian tree: Gaines and Lyons, 1997). Fresh noise, clamping or reflecting would each bias the path. The depth
/// of a substep is the number of halvings that led to it.
/// </summary>
/// <remarks>A method that covers a substep returns the fraction of it at which the boundary was met, or null.</remarks>
internal sealed class StepRefiner
{
    /// <summary>The depth from which a rough step may stand in for the smooth one.</summary>
    private const int RoughDepth = 3;

    /// <summary>
    /// The depth at a corner of the boundary. The bias that is left there is proportional to the step.
    /// </summary>
    private const int CornerDepth = 6;

    /// <summary>The depth that places a switch of the noise within a step.</summary>
    private const int SwitchDepth = 9;

    /// <summary>
    /// The depth at a seam of the boundary. It leaves a 500th of the bias of looking at a step's ends alone.
    /// </summary>
    private const int SeamDepth = 18;

    /// <summary>The depth at which a region that the step may have gone across is given up as too narrow.</summary>
    private const int DipDepth = 24;

    /// <summary>The depth at a bend of the boundary: enough for a radius a millionth of a step's reach.</summary>
    private const int BendDepth = 44;

    /// <summary>A deeper substep would be lost in the rounding of time.</summary>
    private const int MaxDepth = 48;

    /// <summary>A step that needs more than this many substeps fails as stiff, so that nothing hangs.</summary>
    private const int MaxSubsteps = 1 << 18;

    /// <summary>
    /// A square-root step is taken whole only if the boundary is this many of its sd's beyond its mean.
    /// </summary>
    private const double WholeStepClearance = 8;

    private readonly StepKernels _kernels;
    private readonly StateLayout _layout;
    private readonly PathSettings _settings;
    private readonly CrossingDetector? _detector;
    private readonly ColouredScale[] _coloured;
    private readonly RoughStep _rough;
    private readonly Incidents _incidents;

    /// <summary>The substeps of depth 1, 2 and so on, made as they are needed.</summary>
    private readonly List<Level> _levels = [];

    /// <summary>The state at the end of the substep that is being tried.</summary>
    private readonly double[] _next;

    /// <summary>The same as the boundary should see it: see <see cref="Landing.Seen"/>.</summary>
    private readonly GaugedState _seen;

    /// <summary>Room for a state at which the boundary is only tried.</summary>
    private readonly GaugedState _tried;

    // The step that is being refined.
    private PathIdentity _path;
    private long _step;
    private double _length;
    private Xoshiro _random;
    private long _substepLimit;

    /// <summary>Whether square-root steps may go unhalved. It is cleared once the boundary proves near.</summary>
    private bool _mayTakeWhole;

    public StepRefiner(
        StepKernels kernels,
        PathSettings settings,
        CrossingDetector? detector,
        Totals totals,
        Incidents incidents
    )
    {
        _kernels = kernels;
        _layout = kernels.Model.Layout;
        _settings = settings;
        _detector = detector;
        _coloured = kernels.ColouredScalesAt(settings.Inputs);
        _rough = new RoughStep(kernels, settings, totals, EndsAtZero);
        _incidents = incidents;
        _tried = kernels.NewGaugedState();
        _next = new double[_layout.Size];
        _seen = kernels.NewGaugedState();
        Current = kernels.NewGaugedState();
        Draws = new double[kernels.DrawsPerStep];
    }

    /// <summary>The caller fills in the path at the start of the step. Afterwards it is the path at its end.</summary>
    public GaugedState Current { get; }

    /// <summary>
    /// The caller fills in the step's white normals, then the coloured noises' values at its end. The places after
    /// those, for the areas, are drawn here.
    /// </summary>
    public double[] Draws { get; }

    /// <summary>The substeps tried so far, over all steps.</summary>
    public long Substeps { get; private set; }

    /// <summary>Takes in each substep, if the path keeps minima.</summary>
    public DiffusionMinima? Minima { get; init; }

    private double Now => Current.State[_layout.Time];

    /// <param name="step">The number of the step, which chooses the path's random numbers for it.</param>
    /// <param name="length">That of the step, or of the piece of one that is to be refined.</param>
    public double? Refine(PathIdentity path, long step, double length)
    {
        if (length != _length)
            _levels.Clear();

        _length = length;
        _path = path;
        _step = step;
        _random = path.Refinement(step);
        _substepLimit = Substeps + MaxSubsteps;

        // A whole step beside an edge is too long for the bridge that gives its minimum.
        _mayTakeWhole = _kernels.IsLoneRoot && Minima is null;
        if (!TryTakeWhole(new Substep(Current.State, Draws, length)))
            return CoverInHalves(depth: 0, Draws);

        // It is as slow as any substep, and a slice's budget must see that.
        Substeps++;
        return Land(length);
    }

    private double? CoverInHalves(int depth, double[] draws)
    {
        var halves = LevelAt(depth + 1);
        SplitNoise(draws, halves);
        if (Cover(depth + 1, halves.First) is double inFirstHalf)
            return inFirstHalf / 2;
        if (Cover(depth + 1, halves.Second) is double inSecondHalf)
            return (1 + inSecondHalf) / 2;
        return null;
    }

    /// <summary>
    /// Tries the smooth step, then a square-root step, then a rough one, and halves again if none will do.
    /// </summary>
    private double? Cover(int depth, double[] draws)
    {
        Substeps++;
        if (Substeps > _substepLimit)
            throw PathFailedException.Stiff(Now);

        var level = LevelAt(depth);
        var substep = new Substep(Current.State, draws, level.H);
        bool isSmooth = level.Step.Run(Current.State, draws, _next);
        if (!isSmooth && TryTakeWhole(substep))
            return Land(level.H);
        if (!isSmooth && !MayBeRough(depth, level.H))
            return CoverInHalves(depth, draws);

        // The rough step and the boundary must see the same bridge, so they share its one random number.
        double exponential = isSmooth && _detector is null && Minima is null ? 0 : _random.Exponential();
        _next.CopyTo(_seen.State, 0);
        bool isGood = isSmooth || TakeRough(substep, exponential);

        // At the greatest depth the substep is too short for its error to show, and is accepted as it is.
        if ((!isGood && depth < MaxDepth) || NeedsCloserLook(depth, level.H))
            return CoverInHalves(depth, draws);

        // What zero did to a path after it had arrived does not count.
        double? arrival = Land(level.H, exponential);
        if (!isSmooth && arrival is null)
            NoteIncidents();
        return arrival;
    }

    private bool TakeRough(Substep substep, double exponential)
    {
        bool isGood = _rough.Take(substep, exponential, ref _random);
        for (int i = 0; i < _layout.SpeciesCount; i++)
        {
            _next[i] = _rough.Landings[i].Value;
            _seen.State[i] = _rough.Landings[i].Seen;
        }

        return isGood;
    }

    private void NoteIncidents()
    {
        for (int i = 0; i < _layout.SpeciesCount; i++)
            _incidents.Add(i, _rough.Landings[i].Incident);
        Minima?.Touch(_next, _rough.Landings);
    }

    private bool EndsAtZero(int species, double[] state)
    {
        if (_detector is null)
            return false;
        state.CopyTo(_tried.State, 0);
        _tried.State[species] = 0;
        return _detector.Measure(_tried) && _detector.Holds(_tried);
    }

    private Level LevelAt(int depth)
    {
        if (_levels.Count < depth)
        {
            double h = Math.ScaleB(_length, -depth);
            var kernel = _kernels.Substep.Bind([.. _settings.Inputs, h]);
            _levels.Add(new Level(h, kernel, new double[Draws.Length], new double[Draws.Length]));
        }

        return _levels[depth - 1];
    }

    /// <summary>Draws the noise of two halves, given that of the whole.</summary>
    private void SplitNoise(double[] whole, Level halves)
    {
        int white = _kernels.System.Sources;
        for (int j = 0; j < white; j++)
        {
            double detail = _random.Normal();
            halves.First[j] = (whole[j] + detail) / Math.Sqrt(2);
            halves.Second[j] = (whole[j] - detail) / Math.Sqrt(2);
        }

        for (int c = 0; c < _coloured.Length; c++)
        {
            double end = whole[white + c];
            halves.First[white + c] = ColouredMidpoint(c, end, halves.H);
            halves.Second[white + c] = end;
        }

        // The areas are independent of the increments and have mean zero, so fresh ones add no bias.
        for (int area = white + _coloured.Length; area < whole.Length; area++)
        {
            halves.First[area] = _random.Normal();
            halves.Second[area] = _random.Normal();
        }
    }

    /// <summary>Draws the middle of an Ornstein–Uhlenbeck bridge, a time h from each of its ends.</summary>
    private double ColouredMidpoint(int c, double end, double h)
    {
        double ratio = h / _coloured[c].CorrelationTime;
        double rho = PortableMath.Exp(-ratio);
        double mean = rho * (Current.State[_layout.Coloured(c)] + end) / (1 + (rho * rho));
        double sd = _coloured[c].Sd * Math.Sqrt(PortableMath.Tanh(ratio));
        return mean + (sd * _random.Normal());
    }

    private bool MayBeRough(int depth, double h)
    {
        if (depth < RoughDepth)
            return false;
        return depth >= SwitchDepth || !_kernels.NoiseSwitchesWithin(_settings.Inputs, h, Now);
    }

    /// <summary>
    /// Whether the boundary has a corner, a bend, a seam or a narrow part within the substep's reach.
    /// </summary>
    private bool NeedsCloserLook(int depth, double h)
    {
        if (_detector is not { HasCornersOrBends: true } || depth >= BendDepth || !_detector.Measure(_seen))
            return false;
        var bridge = new Bridge(Current, _seen, h);
        if (depth < DipDepth && _detector.MayHaveDipped(bridge))
            return true;
        if (depth < SeamDepth && _detector.IsAtSeam(bridge))
            return true;

        return (depth < CornerDepth && _detector.IsAtCorner(bridge)) || _detector.IsAtBend(bridge);
    }

    /// <summary>Takes a lone species' step beside an edge of its noise unhalved, unless the boundary is near.</summary>
    private bool TryTakeWhole(Substep substep)
    {
        if (!_mayTakeWhole || _rough.PlanWhole(substep) is not { } root)
            return false;

        _next[_layout.Time] = Now + substep.H;
        _seen.State[_layout.Time] = Now + substep.H;
        double farthest = root.Edge.At(root.Mean + (WholeStepClearance * Math.Sqrt(root.Variance)));
        if (MayEndAt(root.Edge.Position) || MayEndAt(farthest))
        {
            _mayTakeWhole = false;
            return false;
        }

        var landing = root.Take(ref _random);
        _next[0] = landing.Value;
        _seen.State[0] = landing.Seen;
        return true;
    }

    /// <summary>
    /// Whether the boundary holds, or has no meaning, with the lone species at this value. Overwrites
    /// <see cref="_seen"/>.
    /// </summary>
    private bool MayEndAt(double value)
    {
        _seen.State[0] = value;
        return _detector is not null && (!_detector.Measure(_seen) || _detector.Holds(_seen));
    }

    /// <summary>Accepts the substep that was tried last, and looks for the boundary within it.</summary>
    /// <param name="exponential">The bridge's exponential, if the substep has drawn it already.</param>
    private double? Land(double h, double? exponential = null)
    {
        double? arrival = _detector is null ? null : FindArrival(_detector, h, exponential ?? _random.Exponential());
        if (arrival is null)
            RequireBounded();

        Minima?.Cross(Current.State, _next, h, exponential);
        _next.CopyTo(Current.State, 0);
        bool isDefined = _detector is null || _detector.Measure(Current);
        if (!isDefined && arrival is null)
            throw PathFailedException.UndefinedBoundary(_layout, Current.State);
        return arrival;
    }

    private double? FindArrival(CrossingDetector detector, double h, double exponential)
    {
        // The bridge runs to where the path would have gone had zero not stopped it, if the margins exist there.
        if (!detector.Measure(_seen))
        {
            _next.CopyTo(_seen.State, 0);
            detector.Measure(_seen);
        }

        return detector.Find(new Bridge(Current, _seen, h), exponential, _path, _step);
    }

    private void RequireBounded()
    {
        for (int i = 0; i < _layout.SpeciesCount; i++)
        {
            if (!SpeciesRange.IsBounded(_next[i]))
                throw PathFailedException.Unbounded(FailureKind.Exploded, _layout.Names[i], _next[_layout.Time]);
        }
    }

    /// <summary>The substeps of one depth: their length, their kernel, and room for the noise of a pair.</summary>
    private sealed record Level(double H, BoundKernel Step, double[] First, double[] Second);
}
