using Ecosim.Experiments;
using Ecosim.Experiments.Tables;
using Ecosim.Reports.Plots;

namespace Ecosim.Reports.Figures;

/// <summary>The stationary density of two variables, as a heat map.</summary>
internal static class JointDensityFigure
{
    private const int MostCellsOnSide = 100;

    public static Figure Of(ResultSet results)
    {
        var groups = results.DetailedGroups(
            "joint_densities",
            row => (Point: ResultSet.PointOf(row), Method: row.Text("method")),
            Cell.Read
        );
        List<Grid> grids = [.. groups.Select(cells => new Grid(cells.Key.Point, cells.Key.Method, Thin(cells)))];
        string[] variables = grids.Count > 0 ? Overview.JointPair(results.ExperimentText) : [];
        return Figure.Of(
            "Joint density",
            caption: "",
            grids,
            choices: grid => [new("method", grid.Method), .. results.ChoicesAt(grid.Point)],
            draw: shown => Draw(shown[0].Columns, variables)
        );
    }

    private static Cell[][] Thin(IEnumerable<Cell> cells)
    {
        var keptColumns = cells.GroupBy(cell => cell.X).Thin(MostCellsOnSide);
        return Array.ConvertAll(keptColumns, column => column.Thin(MostCellsOnSide));
    }

    private static Plot Draw(Cell[][] columns, string[] variables)
    {
        double[] x = Array.ConvertAll(columns, column => column[0].X);
        double[] y = Array.ConvertAll(columns[0], cell => cell.Y);
        double[][] z = [.. y.Select((_, row) => Array.ConvertAll(columns, column => column[row].Density))];
        return new Plot(variables[0], variables[1]).Add(Marks.Heat(x, y, z, "probability density"));
    }

    private sealed record Grid(int Point, string Method, Cell[][] Columns);

    /// <summary>The density at the middle of a cell.</summary>
    private readonly record struct Cell(double X, double Y, double Density)
    {
        public static Cell Read(TableRow row) =>
            new(
                X: (row.Number("x_left") + row.Number("x_right")) / 2,
                Y: (row.Number("y_left") + row.Number("y_right")) / 2,
                row.Number("density")
            );
    }
}
