using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Tables;

/// <summary>
/// The columns that every table starts with: the point's number, its label if any, and its swept values.
/// </summary>
internal static class PointColumns
{
    public const string Point = "point";
    public const string Label = ScenarioFile.Label;

    /// <summary>
    /// No swept name may take one of these in any table, so that tables can be joined on the swept names.
    /// </summary>
    private static readonly HashSet<string> Reserved =
    [
        Point,
        Label,
        .. Table.All.SelectMany(table => table.Columns).Select(column => column.Name),
    ];

    public static List<Column> Of(Grid grid)
    {
        List<Column> columns = [new(Point, ColumnType.Int32)];
        if (grid.HasLabels)
            columns.Add(new Column(Label, ColumnType.Text));
        columns.AddRange(grid.Names.Select(name => new Column(ColumnFor(name, grid))));
        return columns;
    }

    /// <summary>What these columns hold at a point.</summary>
    public static Cells[] CellsAt(Grid grid, int point)
    {
        List<Cells> cells = [point];
        if (grid.LabelAt(point) is string label)
            cells.Add(label);
        foreach (double value in grid.ValuesAt(point))
            cells.Add(value);
        return [.. cells];
    }

    /// <summary>The label and the swept names among all the columns of a table.</summary>
    public static IEnumerable<string> Among(IEnumerable<string> columns) =>
        columns.Skip(1).TakeWhile(name => name == Label || !Reserved.Contains(name));

    private static string ColumnFor(string swept, Grid grid)
    {
        if (!Reserved.Contains(swept))
            return swept;
        string column = swept;
        while (Reserved.Contains(column) || grid.Names.Contains(column))
            column += "_swept";
        return column;
    }
}
