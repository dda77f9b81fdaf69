using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>Evaluates the observed variables at the nodes of a grid. Compiled once.</summary>
internal sealed class GridObserver(Model model, IReadOnlyList<Expr> observed)
{
    /// <summary>
    /// A variable with no value at a species' zero, as ln x and x/(x + y) have none, is read one part in this of a
    /// step from it.
    /// </summary>
    private const double PartsOfStep = 6;

    private readonly Kernel _observe = new(new(model.Inputs, model.SpeciesNames, observed), VectorWidth.Scalar);

    /// <param name="presence">As for a <see cref="GridVariable"/>.</param>
    public GridVariable[] Observe(double[] inputs, Grid grid, double presence = 1)
    {
        var observe = _observe.Bind(inputs);
        double[][] values = [.. observed.Select(_ => new double[grid.NodeCount])];
        var atNode = new double[observed.Count];
        var offZero = new double[observed.Count];
        for (int node = 0; node < grid.NodeCount; node++)
        {
            var (x, y) = grid.StateAt(node);
            observe.Run([x, y], [], atNode);
            bool isAtZero = x == 0 || y == 0;
            if (isAtZero)
                observe.Run([OffZero(x, grid.X), OffZero(y, grid.Y)], [], offZero);
            for (int v = 0; v < values.Length; v++)
                values[v][node] = isAtZero && !double.IsFinite(atNode[v]) ? offZero[v] : atNode[v];
        }

        return Array.ConvertAll(values, variable => new GridVariable(grid, variable, presence));
    }

    private static double OffZero(double value, GridAxis axis) =>
        value == 0 ? axis.Scale.ValueOf(axis.Step) / PartsOfStep : value;
}
