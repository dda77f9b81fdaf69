using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Diffusion.Refinement;

/// <summary>
/// Handles an outflow that a guard switches off at zero, as if(x &gt; 0, 100, 0) is. In a step that would take the
/// species below zero, the outflow is on for just the share of the time that leaves it at zero (Filippov, 1988). Every
/// other rate that has the guard gets the same share.
/// </summary>
internal sealed class ZeroGuards
{
    private readonly CoefficientProbe _probe;

    /// <summary>The populations whose own drift may jump with them.</summary>
    private readonly int[] _guarded;

    // Room for a state, and for the coefficients with one species at zero and above it.
    private readonly double[] _state;
    private readonly Coefficients[] _atZero;
    private readonly Coefficients[] _above;

    public ZeroGuards(ItoSystem system, CoefficientProbe probe)
    {
        var model = system.Model;
        _probe = probe;
        _guarded = [.. Enumerable.Range(0, system.Size).Where(i => !model.Species[i].IsSigned && HasJump(i))];
        _state = new double[model.Layout.Size];
        _atZero = new Coefficients[system.Size];
        _above = new Coefficients[system.Size];

        bool HasJump(int i) =>
            Graph.Nodes(system.Drift[i]).Exists(node => node.IsJump() && node.Mentions([model.SpeciesNames[i]]));
    }

    /// <summary>Changes the drifts to their means over a step.</summary>
    /// <param name="stops">Receives the landing of each species that a guard stops, and null for the others.</param>
    public void Apply(Substep step, Coefficients[] coefficients, Landing?[] stops)
    {
        foreach (int i in _guarded)
            stops[i] = Stop(i, step, coefficients);
    }

    private Landing? Stop(int i, Substep step, Coefficients[] coefficients)
    {
        double x = step.From[i];
        if (x > 0 && x + (step.H * coefficients[i].Drift) >= 0)
            return null;

        ReadWith(i, 0, step, _atZero);
        ReadWith(i, CoefficientProbe.NearZero, step, _above);
        double jump = _above[i].Drift - _atZero[i].Drift;
        double shareNow = x > 0 ? 1 : 0;
        double inflow = coefficients[i].Drift - (shareNow * jump);
        double unstopped = x + (step.H * (inflow + jump));
        bool isGuard = jump < -CoefficientProbe.AboveRoot && _atZero[i].Drift >= 0 && _atZero[i].Sd == 0;
        if (!isGuard || !(unstopped < 0))
            return null;

        double share = Math.Clamp(-((x / step.H) + inflow) / jump, 0, 1);
        for (int k = 0; k < coefficients.Length; k++)
        {
            double change = (share - shareNow) * (_above[k].Drift - _atZero[k].Drift);
            coefficients[k] = coefficients[k] with { Drift = coefficients[k].Drift + change };
        }

        var incident = x == 0 && share > 0 ? Incident.Slid : Incident.None;
        return new Landing(Value: 0, Seen: unstopped, LandingKind.AtEdge, incident);
    }

    private void ReadWith(int i, double value, Substep step, Coefficients[] coefficients)
    {
        step.From.CopyTo(_state, 0);
        _state[i] = value;
        _probe.Evaluate(step with { From = _state }, coefficients);
    }
}
