namespace Ecosim.Experiments.Tables;

internal enum ColumnType { Text, Float64, Int32, Int64, Bool }

internal readonly record struct Column(string Name, ColumnType Type = ColumnType.Float64);

/// <summary>A file of the result folder, and its columns after the point's own. Columns are only ever appended.</summary>
internal sealed record Table(string Name, params Column[] Columns)
{
    public static Table Estimates { get; } = new(
        "estimates", Text("analysis"), Text("method"), Text("variable"), Text("quantity"), new("value"), new("std_error"), new("low"), new("high"),
        new("step_error"), new("samples", ColumnType.Int64), Text("status"), Text("note"));

    public static Table Densities { get; } = new(
        "densities", Text("analysis"), Text("method"), Text("variable"), new("left"), new("right"), new("density"), new("count", ColumnType.Int64));

    public static Table JointDensities { get; } = new("joint_densities", Text("method"), new("x_left"), new("x_right"), new("y_left"), new("y_right"), new("density"));

    public static Table Survival { get; } = new("survival", Text("method"), new("time"), new("survival"), new("low"), new("high"));

    public static Table Settings { get; } = new("settings", Text("analysis"), Text("method"), Text("setting"), new("value"));

    public static Table Trajectories { get; } = new("trajectories", Text("method"), Text("variable"), Text("series"), new("path", ColumnType.Int32), new("time"), new("value"));

    public static Table Equilibria { get; } = new(
        "equilibria", new("equilibrium", ColumnType.Int32), Text("kind"), new("stable", ColumnType.Bool), new("growth_rate"), new("frequency"), new("mean_square_rate"),
        Text("variable"), new("value"));

    public static Table Eigenvalues { get; } = new("eigenvalues", new("equilibrium", ColumnType.Int32), new("real"), new("imaginary"));

    public static Table Thresholds { get; } = new("thresholds", Text("parameter"), Text("kind"), new("value"), Text("variable"), new("state"));

    public static Table Branches { get; } = new("branches", Text("parameter"), new("branch", ColumnType.Int32), new("value"), new("stable", ColumnType.Bool), Text("variable"), new("state"));

    public static Table Objective { get; } = new("objective", Text("method"), Text("parameter"), new("value"), Text("variable"), new("mean"), new("variance"));

    public static IReadOnlyList<Table> All { get; } = [Estimates, Densities, JointDensities, Survival, Settings, Trajectories, Equilibria, Eigenvalues, Thresholds, Branches, Objective];

    public string FileName => $"{Name}.arrow";

    private static Column Text(string name) => new(name, ColumnType.Text);
}
