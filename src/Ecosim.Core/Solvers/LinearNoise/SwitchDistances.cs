using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.LinearNoise;

/// <summary>
/// How far a state is from the jumps and kinks of some functions, of which their derivatives show nothing.
/// </summary>
internal sealed class SwitchDistances
{
    private readonly Expr[] _switches;
    private readonly Evaluator _markers;
    private readonly Evaluator _gradients;

    public SwitchDistances(Model model, IReadOnlyList<Expr> functions)
    {
        string[] moving = [.. model.StateNames.Take(model.Layout.RandomCount)];
        var moves = Graph.Contains(functions, moving.Contains);
        _switches = [.. Graph.Nodes(functions).Where(node => moves[node] && (node.IsJump() || node.IsKink()))];
        Expr[] markers = Array.ConvertAll(_switches, node => node.Marker());
        _markers = new Evaluator(model.Symbols, markers);
        _gradients = new Evaluator(model.Symbols, Derivatives.Jacobian(markers, moving));
    }

    /// <summary>The distance to the nearest, in standard deviations. Infinite if there is none.</summary>
    public double Nearest(Neighbourhood near, double[] covariance)
    {
        double[] markers = _markers.Evaluate(near.Point);
        double[] gradients = near.InCoordinates(_gradients.Evaluate(near.Point));
        double nearest = double.PositiveInfinity;
        foreach (var (k, node) in _switches.Index())
        {
            double[] gradient = gradients.Row(k, near.Size).ToArray();
            double variance = covariance.Between(gradient, gradient);
            double gap = node.Op == Op.Floor ? markers[k] - Math.Round(markers[k]) : markers[k];
            if (variance > 0)
                nearest = double.MinNumber(nearest, Math.Abs(gap) / Math.Sqrt(variance));
        }

        return nearest;
    }
}
