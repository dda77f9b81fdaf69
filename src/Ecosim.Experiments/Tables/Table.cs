namespace Ecosim.Experiments.Tables;

internal enum ColumnType
{
    Text,
    Float64,
    Int32,
    Int64,
    Bool,
}

internal readonly record struct Column(string Name, ColumnType Type = ColumnType.Float64);

/// <summary>
/// A file of the result folder, and its columns after the <see cref="PointColumns"/>. Columns are only ever appended.
/// </summary>
internal sealed record Table(string Name, params Column[] Columns)
{
    public static Table Estimates { get; } =
        new(
            "estimates",
            Text("analysis"),
            Text("method"),
            Text("variable"),
            Text("quantity"),
            Number("value"),
            Number("std_error"),
            Number("low"),
            Number("high"),
            Number("step_error"),
            Count("samples"),
            Text("status"),
            Text("note")
        );

    public static Table Densities { get; } =
        new(
            "densities",
            Text("analysis"),
            Text("method"),
            Text("variable"),
            Number("left"),
            Number("right"),
            Number("density"),
            Count("count")
        );

    public static Table JointDensities { get; } =
        new(
            "joint_densities",
            Text("method"),
            Number("x_left"),
            Number("x_right"),
            Number("y_left"),
            Number("y_right"),
            Number("density")
        );

    public static Table Survival { get; } =
        new("survival", Text("method"), Number("time"), Number("survival"), Number("low"), Number("high"));

    public static Table Settings { get; } =
        new("settings", Text("analysis"), Text("method"), Text("setting"), Number("value"));

    public static Table Trajectories { get; } =
        new(
            "trajectories",
            Text("method"),
            Text("variable"),
            Text("series"),
            Index("path"),
            Number("time"),
            Number("value")
        );

    public static Table Equilibria { get; } =
        new(
            "equilibria",
            Index("equilibrium"),
            Text("kind"),
            Truth("stable"),
            Number("growth_rate"),
            Number("frequency"),
            Number("mean_square_rate"),
            Text("variable"),
            Number("value")
        );

    public static Table Eigenvalues { get; } =
        new("eigenvalues", Index("equilibrium"), Number("real"), Number("imaginary"));

    public static Table Thresholds { get; } =
        new("thresholds", Text("parameter"), Text("kind"), Number("value"), Text("variable"), Number("state"));

    public static Table Branches { get; } =
        new(
            "branches",
            Text("parameter"),
            Index("branch"),
            Number("value"),
            Truth("stable"),
            Text("variable"),
            Number("state")
        );

    public static Table Objective { get; } =
        new(
            "objective",
            Text("method"),
            Text("parameter"),
            Number("value"),
            Text("variable"),
            Number("mean"),
            Number("variance")
        );

    public static Table Risks { get; } =
        new("risks", Text("method"), Text("variable"), Number("level"), Number("risk"), Number("low"), Number("high"));

    public static Table Covariances { get; } =
        new("covariances", Text("method"), Text("first"), Text("second"), Number("covariance"));

    public static IReadOnlyList<Table> All { get; } =
    [
        Estimates,
        Densities,
        JointDensities,
        Survival,
        Settings,
        Trajectories,
        Equilibria,
        Eigenvalues,
        Thresholds,
        Branches,
        Objective,
        Risks,
        Covariances,
    ];

    public string FileName => $"{Name}.arrow";

    /// <summary>
    /// The type of a column in this table's file. Any that it does not list is a number, but for the label.
    /// </summary>
    public ColumnType TypeOf(string name)
    {
        if (name == PointColumns.Label)
            return ColumnType.Text;
        int index = Array.FindIndex(Columns, column => column.Name == name);
        return index >= 0 ? Columns[index].Type : ColumnType.Float64;
    }

    private static Column Text(string name) => new(name, ColumnType.Text);

    private static Column Number(string name) => new(name, ColumnType.Float64);

    private static Column Index(string name) => new(name, ColumnType.Int32);

    private static Column Count(string name) => new(name, ColumnType.Int64);

    private static Column Truth(string name) => new(name, ColumnType.Bool);
}
