using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Stationary;

/// <summary>What is kept in each lane for one observed variable x, where y = (x − centre)/scale.</summary>
internal enum SampleRow
{
    /// <summary>The last x, less the origin of the quantile sketch.</summary>
    Offset,

    /// <summary>The last x's place among the counts, in the low bits of the double.</summary>
    Slot,
    Min,
    Max,

    /// <summary>Σ y.</summary>
    Sum,

    /// <summary>Σ y².</summary>
    Square,

    // The numbers of samples at or below the guesses at three quantiles.
    BelowLower,
    BelowMedian,
    BelowUpper,
}

/// <summary>Compiles the vector code that takes one sample of every variable in every lane.</summary>
internal static class SampleKernel
{
    public const int RowsPerVariable = (int)SampleRow.BelowUpper + 1;

    /// <summary>Added to a whole number, this leaves it in the low bits, to be read with no conversion.</summary>
    private const double AsInteger = 1L << 52;

    /// <summary>What it costs to count one value in its bin and its sketch, in operations.</summary>
    private const int CostPerValue = 80;

    private static readonly Expr Bins = Expr.Symbol("@bins");

    /// <summary>The uniforms that each variable has, and their values for an axis with so many bins.</summary>
    private static readonly (string Name, Func<Axis, int, double> Value)[] Fields =
    [
        ("origin", (axis, _) => axis.Origin),
        ("low", (axis, _) => axis.Low),
        ("high", (axis, _) => axis.High),
        ("bins per unit", (axis, bins) => bins / (axis.High - axis.Low)),
        ("centre", (axis, _) => axis.Centre),
        ("inverse scale", (axis, _) => 1 / axis.Scale),
        ("lower", (axis, _) => axis.Lower),
        ("median", (axis, _) => axis.Median),
        ("upper", (axis, _) => axis.Upper),
    ];

    /// <summary>
    /// The kernel reads the state and each variable's <see cref="SampleRow"/>s, and updates the rows.
    /// </summary>
    public static Kernel Compile(Model model, IReadOnlyList<Expr> observed, VectorWidth width)
    {
        List<string> uniforms = [.. model.Inputs, Bins.Name];
        List<Expr> outputs = [];
        foreach (var (v, variable) in observed.Index())
        {
            uniforms.AddRange(Fields.Select(field => FieldSymbol(field.Name, v).Name));
            outputs.AddRange(UpdatedRows(variable, v));
        }

        string[] rows = [.. Enumerable.Range(0, outputs.Count).Select(row => RowSymbol(row).Name)];
        return new Kernel(new KernelSource(uniforms, model.StateNames, outputs) { Second = rows }, width);
    }

    /// <summary>The operations that one sample of one path takes.</summary>
    public static int CostOf(Kernel kernel, int variables) => kernel.Operations + (CostPerValue * variables);

    public static BoundKernel Bind(Kernel kernel, StationarySetup setup)
    {
        var fields = setup.Axes.SelectMany(axis => Fields.Select(field => field.Value(axis, setup.Bins)));
        return kernel.Bind([.. setup.Paths.Inputs, setup.Bins, .. fields]);
    }

    private static Expr FieldSymbol(string name, int variable) => Expr.Symbol($"@{name} {variable}");

    private static Expr RowSymbol(int row) => Expr.Symbol($"@row {row}");

    private static Expr[] UpdatedRows(Expr x, int variable)
    {
        var y = (x - Field("centre")) * Field("inverse scale");

        // The bin is −1 below the range, or if x is not a number, and one past the last above it.
        var unclamped = Expr.Make(Op.Floor, (x - Field("low")) * Field("bins per unit"));
        var inRange = Expr.If(unclamped.Below(Bins), unclamped, Bins - 1);
        var notBelow = Expr.If(Field("high").Below(x), Bins, inRange);
        var bin = Expr.If(Field("low").AtMost(x), notBelow, -1);

        var rows = new Expr[RowsPerVariable];
        rows[(int)SampleRow.Offset] = x - Field("origin");
        rows[(int)SampleRow.Slot] = bin + (AsInteger + 1);
        rows[(int)SampleRow.Min] = Expr.If(x.Below(Old(SampleRow.Min)), x, Old(SampleRow.Min));
        rows[(int)SampleRow.Max] = Expr.If(Old(SampleRow.Max).Below(x), x, Old(SampleRow.Max));
        rows[(int)SampleRow.Sum] = Old(SampleRow.Sum) + y;
        rows[(int)SampleRow.Square] = Expr.Make(Op.Fma, y, y, Old(SampleRow.Square));
        rows[(int)SampleRow.BelowLower] = Counted(SampleRow.BelowLower, "lower");
        rows[(int)SampleRow.BelowMedian] = Counted(SampleRow.BelowMedian, "median");
        rows[(int)SampleRow.BelowUpper] = Counted(SampleRow.BelowUpper, "upper");
        return rows;

        Expr Field(string name) => FieldSymbol(name, variable);

        Expr Old(SampleRow row) => RowSymbol((variable * RowsPerVariable) + (int)row);

        Expr Counted(SampleRow row, string level) => Expr.If(x.AtMost(Field(level)), Old(row) + 1, Old(row));
    }
}
