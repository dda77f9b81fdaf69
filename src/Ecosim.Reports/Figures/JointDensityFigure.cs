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
        var grids = results
            .DetailedRows("joint_densities")
            .ToLookup(row => (Point: ResultSet.PointOf(row), Method: row.Text("method")), Cell.Read);
        string[] variables = grids.Count > 0 ? Overview.JointPair(results.ExperimentText) : [];
        return Figure.Of(
            "Joint density",
            caption: "",
            grids,
            choices: grid => [new("method", grid.Key.Method), .. results.ChoicesAt(grid.Key.Point)],
            draw: shown => Draw(shown[0], variables)
        );
    }

    private static Plot Draw(IEnumerable<Cell> cells, string[] variables)
    {
        var keptColumns = cells.GroupBy(cell => cell.X).Thin(MostCellsOnSide);
        Cell[][] columns = Array.ConvertAll(keptColumns, column => column.Thin(MostCellsOnSide));
        double[] x = Array.ConvertAll(columns, column => column[0].X);
        double[] y = Array.ConvertAll(columns[0], cell => cell.Y);
        double[][] z = [.. y.Select((_, row) => Array.ConvertAll(columns, column => column[row].Density))];
        return new Plot(variables[0], variables[1]).Add(Marks.Heat(x, y, z, "probability density"));
    }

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
