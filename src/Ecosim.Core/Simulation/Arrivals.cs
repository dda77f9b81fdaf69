using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation;

/// <summary>Looks into the lanes of a batch whose step was rough or came near the boundary.</summary>
internal sealed class Arrivals
{
    private readonly Model _model;
    private readonly PathBatch _batch;
    private readonly double _dt;
    private readonly CrossingDetector _detector;
    private readonly GaugedState _from;
    private readonly GaugedState _to;

    public Arrivals(Model model, PathBatch batch, double dt)
    {
        (_model, _batch, _dt) = (model, batch, dt);
        _detector = batch.Detector ?? throw new ArgumentException("The batch has no boundary.", nameof(batch));
        (_from, _to) = (_detector.NewState(model.StateNames.Count), _detector.NewState(model.StateNames.Count));
    }

    /// <summary>Gauges a path that has just been put in a lane; returns whether it is already on or beyond the boundary.</summary>
    public bool Begin(int lane)
    {
        _batch.State.GetLane(lane, _from.State);
        if (!_detector.Measure(_from))
            throw Undefined(_from);
        _batch.State.SetLane(lane, _from.Gauge, _from.State.Length);
        return _detector.Holds(_from);
    }

    /// <summary>The fraction of the last step at which the lane's path met the boundary, if it did.</summary>
    public double? Examine(int lane)
    {
        if (_batch.State[_batch.State.Rows - 1, lane] == 0)
            return _batch.Refine(lane);
        Read(_batch.Previous, lane, _from);
        Read(_batch.State, lane, _to);
        if (!_detector.IsDefined(_to))
            throw Undefined(_to);
        if (_detector.IsAtCorner(_from, _to, _dt) || _detector.IsAtBend(_from, _to, _dt))
            return _batch.Refine(lane);
        var (path, step) = (_batch.PathIn(lane), _batch.Age(lane));
        return _detector.Find(_from, _to, _dt, -PortableMath.Log(path.Crossing(step)), path, step);
    }

    private static void Read(LaneRows rows, int lane, GaugedState into)
    {
        rows.GetLane(lane, into.State);
        rows.GetLane(lane, into.Gauge, into.State.Length);
    }

    private PathFailedException Undefined(GaugedState at) => PathFailedException.Undefined("The 'until' condition", _model.StateNames, at.State);
}
