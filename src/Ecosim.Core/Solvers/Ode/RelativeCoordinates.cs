using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// Measures small changes to a state without units: a population by its logarithm, and a signed species against the
/// largest in the state. A population that is absent stays so, and has no coordinate. Nor has one species of each
/// conserved total, which follows from the others.
/// </summary>
internal sealed class RelativeCoordinates
{
    /// <summary>The species that each coordinate belongs to.</summary>
    private readonly int[] _species;

    /// <summary>Each coordinate's unit; zero for a logarithm.</summary>
    private readonly double[] _units;
    private readonly Totals _totals;

    public RelativeCoordinates(Model model, Totals totals, double[] state)
    {
        _totals = totals.PivotedOn(state);
        var present = Enumerable.Range(0, state.Length).Where(i => state[i] != 0 || model.Species[i].IsSigned);
        _species = [.. present.Where(i => !_totals.IsPivot(i))];
        double largest = state.Max(Math.Abs);
        _units = Array.ConvertAll(_species, i => model.Species[i].IsSigned ? largest : 0);
    }

    public int Count => _species.Length;

    /// <summary>a − b, in these coordinates.</summary>
    public double[] Difference(double[] a, double[] b)
    {
        var difference = new double[Count];
        foreach (var (k, i) in _species.Index())
            difference[k] = _units[k] > 0 ? (a[i] - b[i]) / _units[k] : PortableMath.Log(a[i] / b[i]);
        return difference;
    }

    public double[] Shift(double[] state, double[] by)
    {
        double[] shifted = [.. state];
        foreach (var (k, i) in _species.Index())
            shifted[i] = _units[k] > 0 ? state[i] + (by[k] * _units[k]) : state[i] * PortableMath.Exp(by[k]);
        _totals.SetPivots(shifted);
        return shifted;
    }

    public double[] ShiftOne(double[] state, int coordinate, double by)
    {
        var shifts = new double[Count];
        shifts[coordinate] = by;
        return Shift(state, shifts);
    }
}
