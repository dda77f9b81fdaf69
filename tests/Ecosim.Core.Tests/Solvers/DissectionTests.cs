using Ecosim.Core.Solvers;
using Ecosim.Core.Solvers.Densities.Plane;

namespace Ecosim.Core.Tests.Solvers;

public class DissectionTests
{
    private const int West = Grid.East + 1;

    /// <summary>Rates of exp(V here) in every direction are reversible, with masses in proportion to exp(−V).</summary>
    [Fact]
    public void Every_stationary_mass_keeps_its_digits_over_a_hundred_decades()
    {
        var grid = GridOf(columns: 23, rows: 17);
        var chain = ChainOn(grid, grid.NodeAt(5, 11), (node, _) => Math.Exp(Potential(node)));

        double[] masses = Dissection.Stationary(chain, Equations.Cancellation);

        double total = Enumerable.Range(0, grid.NodeCount).Sum(node => Math.Exp(-Potential(node)));
        Assert.All(masses, (mass, node) => Near.Relative(Math.Exp(-Potential(node)) / total, mass, 1e-12));

        double Potential(int node)
        {
            var (i, j) = grid.IndicesOf(node);
            return (i * j) + (3 * Math.Sin(node));
        }
    }

    /// <summary>
    /// Along x the chain steps up at rate 1 and down at rate 10, and leaves from the last column. To get one column on
    /// from column i takes 1 + 10 + … + 10ⁱ on average, whatever happens along y.
    /// </summary>
    [Fact]
    public void A_huge_mean_time_keeps_its_digits()
    {
        const int Columns = 60;
        const int Start = 7;
        var grid = GridOf(Columns, rows: 9);
        var chain = ChainOn(grid, grid.NodeAt(Start, 2), (_, direction) => RateOf(direction));
        for (int j = 0; j < grid.Y.Count; j++)
            chain.Exits[grid.NodeAt(Columns - 1, j)] = 1;

        double expected = Enumerable.Range(Start, Columns - Start).Sum(i => (Math.Pow(10, i + 1) - 1) / 9);
        Near.Relative(expected, Dissection.MeanTime(chain, Equations.Cancellation), 1e-12);

        static double RateOf(int direction) =>
            direction switch
            {
                Grid.East => 1,
                West => 10,
                _ => Grid.OffsetOf(direction).I == 0 ? 2 : 0,
            };
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(4, 7)]
    [InlineData(12, 10)]
    public void An_irreversible_chain_with_holes_has_the_time_of_a_dense_solve(int i, int j)
    {
        var grid = GridOf(columns: 13, rows: 11);
        var chain = ChainOn(grid, grid.NodeAt(i, j), (node, direction) => 1.1 + Math.Sin((8 * node) + direction));
        for (int node = 3; node < grid.NodeCount; node += 17)
            MakeExit(chain, node);

        Near.Relative(DenseMeanTimes(chain)[chain.Anchor], Dissection.MeanTime(chain, Equations.Cancellation), 1e-12);
    }

    private static Grid GridOf(int columns, int rows) =>
        new(new GridAxis(0, 1, columns, AxisScale.Linear), new GridAxis(0, 1, rows, AxisScale.Linear));

    private static IEnumerable<int> DirectionsFrom(Grid grid, int node) =>
        Enumerable.Range(0, Grid.Directions).Where(direction => grid.HasNeighbour(node, direction));

    private static GridChain ChainOn(Grid grid, int anchor, Func<int, int, double> rate)
    {
        var chain = new GridChain(grid, anchor);
        for (int node = 0; node < grid.NodeCount; node++)
        {
            chain.IsActive[node] = true;
            foreach (int direction in DirectionsFrom(grid, node))
                chain.Rate(node, direction) = rate(node, direction);
        }

        return chain;
    }

    /// <summary>Takes a node out, so that a jump to it leaves the chain.</summary>
    private static void MakeExit(GridChain chain, int node)
    {
        chain.IsActive[node] = false;
        foreach (int direction in DirectionsFrom(chain.Grid, node))
        {
            int neighbour = chain.Grid.Neighbour(node, direction);
            chain.Exits[neighbour] += chain.Rate(neighbour, Grid.Opposite(direction));
            chain.Rate(neighbour, Grid.Opposite(direction)) = 0;
        }
    }

    /// <summary>Solves exitᵢ Tᵢ + Σⱼ rateᵢⱼ (Tᵢ − Tⱼ) = 1.</summary>
    private static double[] DenseMeanTimes(GridChain chain)
    {
        int n = chain.Grid.NodeCount;
        var matrix = new double[n * n];
        for (int node = 0; node < n; node++)
        {
            matrix[(node * n) + node] = chain.Exits[node];
            foreach (int direction in DirectionsFrom(chain.Grid, node))
            {
                matrix[(node * n) + node] += chain.Rate(node, direction);
                matrix[(node * n) + chain.Grid.Neighbour(node, direction)] -= chain.Rate(node, direction);
            }
        }

        double[] times = [.. Enumerable.Repeat(1.0, n)];
        Assert.True(LinearSystem.Solve(matrix, times));
        return times;
    }
}
