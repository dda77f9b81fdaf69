using Ecosim.Core.Kernels;
using Ecosim.Core.Simulation.Diffusion.Crossing;

namespace Ecosim.Core.Simulation.Diffusion.Jumps;

/// <summary>Watches one side of a trigger, and puts a path that has met it just beyond it.</summary>
internal sealed class TriggerWatch
{
    private const int SecantSteps = 4;

    /// <summary>A path is moved at most this many times as far as its piece could carry it.</summary>
    private const double FarthestMove = 4;

    /// <summary>The first push beyond the boundary, in the same unit. It doubles until it is enough.</summary>
    private const double LeastPush = 1e-15;

    /// <summary>A push that has to be longer than this shows that the secant has missed.</summary>
    private const double LargestPush = 1e-9;

    private readonly BoundKernel _covarianceKernel;
    private readonly double[] _covariances;
    private readonly int _margins;
    private readonly int _species;

    // The line on which the path is moved, and the state that is being tried on it.
    private readonly double[] _origin;
    private readonly double[] _direction;
    private readonly GaugedState _tried;

    /// <param name="from">Holds the state at the start of each piece.</param>
    /// <param name="to">Holds the state at its end.</param>
    public TriggerWatch(TriggerSide side, double[] inputs, double[] from, double[] to)
    {
        Watch = new PieceWatch(side.Kernels, inputs, from, to);
        _covarianceKernel = side.Covariances.Bind(inputs);
        _margins = side.Kernels.Count;
        _species = side.Kernels.Model.Species.Count;
        _covariances = new double[_margins * _species];
        _origin = new double[from.Length];
        _direction = new double[from.Length];
        _tried = new GaugedState(new double[from.Length], new double[2 * _margins]);
    }

    public PieceWatch Watch { get; }

    /// <summary>Notes the course of the piece in which the boundary was met, before its ends are overwritten.</summary>
    public void Remember()
    {
        var (from, to, _) = Watch.Bridge;
        for (int i = 0; i < _direction.Length; i++)
            _direction[i] = to.State[i] - from.State[i];
    }

    /// <summary>
    /// Moves a state that is near the boundary just beyond it: along the noise if that moves the margin, which gives
    /// the other species their law at the crossing, and otherwise along the course of the piece.
    /// </summary>
    public void Land(double[] state)
    {
        state.CopyTo(_origin, 0);
        var bridge = Watch.Bridge;
        int k = NearestMargin();
        double slope = bridge.To.Margin(k) - bridge.From.Margin(k);
        if (bridge.Variance(k) > 0 && _tried.Variance(k) > 0)
            slope = TurnToNoise(k, ReachOf(k));

        // A margin that jumps, as one with mod( ) does, has no zero for the secant to find.
        double inward = slope > 0 ? -1 : 1;
        if (!TryLandBySecant(k, slope, inward))
            LandByBisection(inward);

        _tried.State.CopyTo(state, 0);
    }

    private bool TryLandBySecant(int k, double slope, double inward)
    {
        double along = 0;
        double margin = MarginAt(along, k);
        for (int step = 0; step < SecantSteps && Math.Abs(along - (margin / slope)) <= FarthestMove; step++)
        {
            double move = -margin / slope;
            double before = margin;
            along += move;
            margin = MarginAt(along, k);
            slope = (margin - before) / move;
        }

        for (double push = LeastPush; push <= LargestPush && !(margin < 0); push *= 2)
            margin = MarginAt(along + (inward * push), k);
        return margin < 0 && -margin <= 2 * LargestPush * ReachOf(k);
    }

    /// <summary>Leaves the state where it is if the condition does not change within reach.</summary>
    private void LandByBisection(double inward)
    {
        bool holdsHere = HoldsAt(0);
        double far = (holdsHere ? -inward : inward) * LargestPush;
        while (Math.Abs(far) <= FarthestMove && HoldsAt(far) == holdsHere)
            far *= 2;

        double inside = holdsHere ? 0 : far;
        double outside = holdsHere ? far : 0;
        while (Math.Abs(far) <= FarthestMove && Math.Abs(inside - outside) > LeastPush)
        {
            double middle = (inside + outside) / 2;
            if (HoldsAt(middle))
                inside = middle;
            else
                outside = middle;
        }

        HoldsAt(Math.Abs(far) <= FarthestMove ? inside : 0);
    }

    private bool HoldsAt(double along)
    {
        MarginAt(along, 0);
        return Watch.Detector.Holds(_tried);
    }

    /// <summary>How far the piece could carry a margin.</summary>
    private double ReachOf(int k)
    {
        var bridge = Watch.Bridge;
        return Math.Abs(bridge.To.Margin(k) - bridge.From.Margin(k)) + Math.Sqrt(bridge.Variance(k) * bridge.H);
    }

    /// <summary>Of the margins that did not hold at the start, the one nearest to zero for its reach.</summary>
    private int NearestMargin()
    {
        MarginAt(0, 0);
        var open = Enumerable.Range(0, _margins).Where(k => Watch.Bridge.From.Margin(k) > 0 && ReachOf(k) > 0);
        return open.DefaultIfEmpty(0).MinBy(k => Math.Abs(_tried.Margin(k)) / ReachOf(k));
    }

    /// <summary>
    /// Takes the direction in which the noise most easily changes a margin by so much, which it returns.
    /// </summary>
    private double TurnToNoise(int k, double change)
    {
        _covarianceKernel.Run(_origin, [], _covariances);
        Array.Clear(_direction);
        for (int i = 0; i < _species; i++)
            _direction[i] = change * _covariances[(k * _species) + i] / _tried.Variance(k);
        return change;
    }

    private double MarginAt(double along, int k)
    {
        for (int i = 0; i < _origin.Length; i++)
            _tried.State[i] = _origin[i] + (along * _direction[i]);
        Watch.Detector.Measure(_tried);
        return _tried.Margin(k);
    }
}
