using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Simulation.Diffusion.Crossing;

/// <summary>
/// Decides whether, and when, a path met a boundary within a step. Between the step's ends each margin g is a Brownian
/// bridge, which touches zero with probability exp(−2 g₀g₁ / (v h)), v being its variance rate (Gobet, 2000).
/// Looking at the ends alone would make passage times too long, by an error that falls only as √h.
/// </summary>
internal sealed class CrossingDetector(BoundaryKernels kernels, double[] inputs)
{
    /// <summary>Lets margins that change sign together, as the two sides of == do, overlap despite rounding.</summary>
    private const double Slack = 1e-9;

    /// <summary>A step may be this share of the boundary's radius of curvature. The bias goes as its square.</summary>
    private const double Flat = 0.25;

    /// <summary>At a corner, a margin is in play if g₀g₁/(v h) is below this: a touch has a chance over e⁻⁶.</summary>
    private const double CornerReach = 3;

    /// <summary>The same for a bend, where a touch has a chance over e⁻¹⁰.</summary>
    private const double BendReach = 5;

    /// <summary>The variance on the way to the boundary is taken to be less than this many times the step's.</summary>
    private const double MostVarianceRatio = 3;

    /// <summary>A bridge goes this many of its step's sd's beyond its ends with a chance of e⁻¹².</summary>
    private const double Excursion = 2.5;

    private readonly int _count = kernels.Count;
    private readonly BoundKernel _gauge = kernels.Gauge.Bind(inputs);
    private readonly BoundKernel _varianceOnBoundary = kernels.VarianceOnBoundary.Bind(inputs);
    private readonly BoundKernel? _bends = kernels.Bends?.Bind(inputs);
    private readonly BoundKernel? _seams = kernels.SeamCheck?.Bind(inputs);
    private readonly BoundKernel? _turns = kernels.TurnCheck?.Bind(inputs);
    private readonly BoundKernel? _jumps = kernels.JumpCheck?.Bind(inputs);
    private readonly Spell?[] _spells = new Spell?[kernels.Count];

    /// <summary>Room for one value a margin.</summary>
    private readonly double[] _scratch = new double[kernels.Count];

    /// <summary>Whether the boundary has any corner or bend, near which a step must be refined.</summary>
    public bool HasCornersOrBends =>
        kernels.Boundary.NeedsSeveral || _bends is not null || kernels.CurvedMargins is not null;

    /// <summary>Fills in the gauge. False if a margin is not a number there.</summary>
    public bool Measure(GaugedState at)
    {
        _gauge.Run(at.State, [], at.Gauge);
        return IsDefined(at);
    }

    public bool IsDefined(GaugedState at)
    {
        for (int k = 0; k < _count; k++)
        {
            if (double.IsNaN(at.Margin(k)))
                return false;
        }

        return true;
    }

    /// <summary>Whether the condition holds at a state that has been measured.</summary>
    public bool Holds(GaugedState at)
    {
        for (int k = 0; k < _count; k++)
            _scratch[k] = at.Margin(k) <= 0 ? 1 : 0;
        return HoldsWith(_scratch);
    }

    /// <summary>
    /// Whether the condition may have held at some time in the step, if its margins are Brownian bridges.
    /// </summary>
    public bool IsInReach(in Bridge bridge)
    {
        for (int k = 0; k < _count; k++)
        {
            bool isOutside = bridge.From.Margin(k) > 0 && bridge.To.Margin(k) > 0;
            bool isFar = 2 * bridge.Product(k) >= BoundaryKernels.NegligibleExponent * bridge.H * bridge.Variance(k);
            _scratch[k] = isOutside && isFar ? 0 : 1;
        }

        return HoldsWith(_scratch);
    }

    /// <summary>Whether they may not be, so that the step must be looked at in parts.</summary>
    public bool IsAwkward(in Bridge bridge) =>
        IsAtCorner(bridge) || IsAtBend(bridge) || IsAtSeam(bridge) || (Turns(bridge) && MayHaveDipped(bridge));

    /// <summary>Whether margins that must hold together may each change in the step, in an unknown order.</summary>
    public bool IsAtCorner(in Bridge bridge)
    {
        if (!kernels.Boundary.NeedsSeveral)
            return false;
        int inPlay = 0;
        for (int k = 0; k < _count; k++)
        {
            if (bridge.Product(k) < CornerReach * bridge.H * bridge.Variance(k))
                inPlay++;
        }

        return inPlay > 1;
    }

    /// <summary>
    /// Whether a margin within reach curves too much to be a Brownian bridge, as a small disc's does.
    /// </summary>
    public bool IsAtBend(in Bridge bridge)
    {
        if (_bends is null)
            return false;
        for (int k = 0; k < _count; k++)
        {
            if (bridge.Product(k) >= BendReach * bridge.H * bridge.Variance(k))
                continue;
            var nearer = Math.Abs(bridge.From.Margin(k)) < Math.Abs(bridge.To.Margin(k)) ? bridge.From : bridge.To;
            _bends.Run(nearer.State, [], _scratch);
            double bend = _scratch[k];
            if (double.IsFinite(bend) && bridge.H * bend * bend > Flat * Flat * nearer.Variance(k))
                return true;
        }

        return false;
    }

    /// <summary>Whether a margin falls and then rises along the step. That is far cheaper to tell than a dip.</summary>
    public bool Turns(in Bridge bridge) => _turns is not null && !_turns.Run(bridge.From.State, bridge.To.State, []);

    /// <summary>Whether a margin that is positive at both ends of the step may be negative between them.</summary>
    public bool MayHaveDipped(in Bridge bridge)
    {
        if (kernels.CurvedMargins is not { } margins)
            return false;

        var bounds = BoundsOver(margins, BoxOf(bridge));

        bool anyDipped = false;
        for (int k = 0; k < _count; k++)
        {
            bool mayHaveHeld = kernels.Boundary.MayHold(k, bounds[k].Low);
            anyDipped |= mayHaveHeld && bridge.From.Margin(k) > 0 && bridge.To.Margin(k) > 0;
        }

        return anyDipped && MayHoldWithin(bounds);
    }

    /// <summary>Whether a margin breaks within the step's reach, and the condition may hold there.</summary>
    public bool IsAtSeam(in Bridge bridge)
    {
        if (_seams is null || kernels.CurvedMargins is not { } margins)
            return false;

        var sds = new double[kernels.Model.Species.Count];
        if (_seams.Run(bridge.From.State, [.. bridge.To.State, bridge.H], sds))
            return false;

        var box = BoxOf(bridge);
        for (int i = 0; i < sds.Length; i++)
            box[i] = new Bounds(box[i].Low - (Excursion * sds[i]), box[i].High + (Excursion * sds[i]));

        return MayHoldWithin(BoundsOver(margins, box));
    }

    /// <summary>The fraction of the step that had passed when the condition first held, if it did.</summary>
    /// <param name="exponential">A unit exponential: a bridge touches zero if its exponent is less.</param>
    /// <param name="step">The number of the step, which chooses the path's random numbers for it.</param>
    public double? Find(in Bridge bridge, double exponential, PathIdentity path, long step)
    {
        // Margins that jump together do not pass through the values between, where all of them might hold.
        if (_jumps is not null && !_jumps.Run(bridge.From.State, bridge.To.State, []))
            return Holds(bridge.To) ? 1 : null;

        bool anyHeld = false;
        for (int k = 0; k < _count; k++)
        {
            _spells[k] = SpellOf(k, bridge, exponential);
            anyHeld |= _spells[k] is not null;
        }

        if (!anyHeld)
            return null;
        return kernels.Boundary.NeedsSeveral ? FirstOverlap() : FirstArrival(bridge, path.CrossingTime(step));
    }

    /// <summary>
    /// The fraction τ/h at which a bridge from a &gt; 0 to ±b first meets zero. τ/(h − τ) is inverse Gaussian with mean
    /// a/b and shape a²/(v h). Its reciprocal is drawn, by the method of Michael, Schucany and Haas (1976).
    /// </summary>
    /// <param name="spread">v h.</param>
    private static double SampleArrival(double a, double b, double spread, ref Xoshiro random)
    {
        double normal = random.Normal();
        double inverseMean = b / a;
        double half = spread / a / a * normal * normal / 2;
        double inverse = inverseMean + half + Math.Sqrt(half * (half + (2 * inverseMean)));
        if (random.Uniform() * (inverse + inverseMean) > inverse)
            inverse = inverseMean * inverseMean / inverse;
        return 1 / (1 + inverse);
    }

    private static Bounds[] BoxOf(in Bridge bridge) => [.. bridge.From.State.Zip(bridge.To.State, Bounds.Between)];

    private Bounds[] BoundsOver(MarginBounds margins, Bounds[] box)
    {
        var atMiddle = new double[2 * _count];
        _gauge.Run(Array.ConvertAll(box, side => side.Middle), [], atMiddle);

        return margins.Over(inputs, box, atMiddle[.._count]);
    }

    private bool MayHoldWithin(Bounds[] margins)
    {
        for (int k = 0; k < _count; k++)
            _scratch[k] = kernels.Boundary.MayHold(k, margins[k].Low) ? 1 : 0;

        return HoldsWith(_scratch);
    }

    private bool HoldsWith(double[] truths) => kernels.Formula.Evaluate(truths)[0] != 0;

    /// <summary>The part of the step in which a margin held, by linear interpolation. Null if it never did.</summary>
    private Spell? SpellOf(int k, in Bridge bridge, double exponential)
    {
        double before = bridge.From.Margin(k);
        double after = bridge.To.Margin(k);
        if (!(before <= 0 || after <= 0 || Touches(k, bridge, exponential)))
            return null;

        double turn = Math.Abs(before) / (Math.Abs(before) + Math.Abs(after));
        if (double.IsNaN(turn))
            turn = 1;
        return new Spell(Enters: before <= 0 ? 0 : turn, Leaves: after <= 0 ? 1 : turn);
    }

    /// <summary>Whether a margin that is positive at both ends touched zero between them.</summary>
    private bool Touches(int k, in Bridge bridge, double exponential)
    {
        double variance = bridge.Variance(k);
        double needed = 2 * bridge.From.Margin(k) * bridge.To.Margin(k) / (bridge.H * exponential);
        if (needed >= MostVarianceRatio * variance)
            return false;

        // The noise that matters is that between the path and the boundary: none at all where it vanishes there.
        var nearer = bridge.From.Margin(k) < bridge.To.Margin(k) ? bridge.From : bridge.To;
        _varianceOnBoundary.Run(nearer.State, [], _scratch);
        double onTheWay = double.IsFinite(_scratch[k]) ? Math.Sqrt(_scratch[k] * variance) : variance;
        return needed < onTheWay;
    }

    /// <summary>Where any one margin is enough: the earliest of their sampled arrivals.</summary>
    private double FirstArrival(in Bridge bridge, Xoshiro random)
    {
        double first = 1;
        for (int k = 0; k < _count; k++)
        {
            if (_spells[k] is not { } spell)
                continue;
            double spread = bridge.Variance(k) * bridge.H;
            double sampled = SampleArrival(bridge.From.Margin(k), Math.Abs(bridge.To.Margin(k)), spread, ref random);
            first = Math.Min(first, sampled > 0 ? sampled : spell.Enters);
        }

        return first;
    }

    /// <summary>
    /// Where margins must hold together: the first start of a spell at which the whole condition holds.
    /// </summary>
    private double? FirstOverlap()
    {
        double? first = null;
        foreach (var spell in _spells)
        {
            if (spell is not { Enters: var moment } || moment >= first)
                continue;
            for (int k = 0; k < _count; k++)
                _scratch[k] = _spells[k] is { } other && other.Covers(moment) ? 1 : 0;
            if (HoldsWith(_scratch))
                first = moment;
        }

        return first;
    }

    /// <summary>The fractions of a step between which a margin held.</summary>
    private readonly record struct Spell(double Enters, double Leaves)
    {
        public bool Covers(double moment) => Enters - Slack <= moment && moment <= Leaves + Slack;
    }
}
