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

        double along = 0;
        double margin = MarginAt(along, k);
        double inward = slope > 0 ? -1 : 1;
        for (int step = 0; step < SecantSteps && Math.Abs(along - (margin / slope)) <= FarthestMove; step++)
        {
            double move = -margin / slope;
            double before = margin;
            along += move;
            margin = MarginAt(along, k);
            slope = (margin - before) / move;
        }

        for (double push = LeastPush; push <= FarthestMove && !(margin < 0); push *= 2)
            margin = MarginAt(along + (inward * push), k);
        if (!(margin < 0))
            MarginAt(along, k);

        _tried.State.CopyTo(state, 0);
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
