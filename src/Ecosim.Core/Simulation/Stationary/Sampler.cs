using System.Runtime.CompilerServices;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Stationary;

/// <summary>Observes all lanes at one moment: sums stay with each lane, and counts go straight to the tally.</summary>
internal sealed class Sampler(Kernel kernel, StationarySetup setup, (int X, int Y) joint) : IDisposable
{
    private const int RowsPerVariable = (int)Row.HalfSquare + 1;

    private static readonly string[] AxisFields = ["low", "high", "bins per unit", "centre", "inverse scale", "lower", "median", "upper"];

    private readonly LaneRows _rows = new(setup.Axes.Length * RowsPerVariable);

    private readonly BoundKernel _kernel = kernel.Bind([
        .. setup.Paths.Inputs, setup.Bins,
        .. setup.Axes.SelectMany(axis =>
            new[] { axis.Low, axis.High, setup.Bins / (axis.High - axis.Low), axis.Centre, 1 / axis.Scale, axis.Lower, axis.Median, axis.Upper })]);

    /// <summary>The last four hold the sums as they stood after an eighth and a half of the samples.</summary>
    private enum Row { Latest, Slot, Min, Max, Sum, Square, BelowLower, BelowMedian, BelowUpper, EarlySum, EarlySquare, HalfSum, HalfSquare }

    public static Kernel Compile(Model model, IReadOnlyList<Expr> observed, VectorWidth width)
    {
        const int Written = (int)Row.EarlySum;
        var bins = Expr.Symbol("@bins");
        var variables = Enumerable.Range(0, observed.Count).ToArray();
        var outputs = variables.SelectMany(v =>
        {
            Expr x = observed[v], y = (x - Field("centre")) * Field("inverse scale");
            var bin = Expr.Make(Op.Floor, (x - Field("low")) * Field("bins per unit"));
            var slot = Expr.If(Field("low").AtMost(x), Expr.If(bin.Below(bins), bin + 1, bins + Field("high").Below(x)), 0);
            return new[]
            {
                x, slot, Expr.If(x.Below(Old(Row.Min)), x, Old(Row.Min)), Expr.If(Old(Row.Max).Below(x), x, Old(Row.Max)),
                Old(Row.Sum) + y, Expr.Make(Op.Fma, y, y, Old(Row.Square)),
                Old(Row.BelowLower) + x.AtMost(Field("lower")), Old(Row.BelowMedian) + x.AtMost(Field("median")), Old(Row.BelowUpper) + x.AtMost(Field("upper")),
            };

            Expr Field(string name) => Expr.Symbol($"@{name} {v}");
            Expr Old(Row row) => Expr.Symbol($"@row {(v * Written) + (int)row}");
        });
        string[] uniforms = [.. model.Inputs, bins.Name, .. variables.SelectMany(v => AxisFields.Select(name => $"@{name} {v}"))];
        string[] rows = [.. Enumerable.Range(0, observed.Count * Written).Select(row => $"@row {row}")];
        return new Kernel(new(uniforms, model.StateNames, [.. outputs]) { Second = rows }, width);
    }

    public void Reset()
    {
        _rows.All.Clear();
        for (int v = 0; v < setup.Axes.Length; v++)
        {
            Of(v, Row.Min).Fill(double.PositiveInfinity);
            Of(v, Row.Max).Fill(double.NegativeInfinity);
        }
    }

    /// <param name="taken">The number of this sample, from 1.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sample(PathBatch batch, long taken, StationaryTally tally)
    {
        int lanes = batch.Lanes;
        _kernel.Run(ref batch.State[0, 0], ref _rows[0, 0], ref _rows[0, 0], lanes);
        for (int v = 0; v < setup.Axes.Length; v++)
        {
            var (_, sketch, counts) = tally.Variables[v];
            sketch.Add(Of(v, Row.Latest)[..lanes]);
            foreach (double slot in Of(v, Row.Slot)[..lanes])
                counts[double.ConvertToIntegerNative<int>(slot)]++;
            if (taken == setup.Samples / 8)
                Keep(v, Row.EarlySum, Row.EarlySquare);
            if (taken == setup.Samples / 2)
                Keep(v, Row.HalfSum, Row.HalfSquare);
        }

        if (!setup.HasJoint)
            return;
        Span<double> first = Of(joint.X, Row.Slot), second = Of(joint.Y, Row.Slot);
        for (int lane = 0; lane < lanes; lane++)
            tally.Joint[double.ConvertToIntegerNative<int>((first[lane] * (setup.Bins + 2)) + second[lane])]++;
    }

    /// <summary>Adds a finished path's averages to the tally.</summary>
    public void Finish(int lane, StationaryTally tally)
    {
        long n = setup.Samples;
        for (int v = 0; v < setup.Axes.Length; v++)
        {
            tally.Variables[v].Sketch.Include(Get(Row.Min), Get(Row.Max));
            tally.Variables[v].Averages.Add([
                Get(Row.Sum) / n, Get(Row.Square) / n,
                Contrast(Row.EarlySum, Row.Sum, n / 8), Contrast(Row.EarlySquare, Row.Square, n / 8),
                Contrast(Row.HalfSum, Row.Sum, n / 2), Contrast(Row.HalfSquare, Row.Square, n / 2),
                Get(Row.BelowLower) / n, Get(Row.BelowMedian) / n, Get(Row.BelowUpper) / n]);

            double Get(Row row) => Of(v, row)[lane];
            double Contrast(Row part, Row whole, long count) => count == 0 ? 0 : (Get(part) / count) - ((Get(whole) - Get(part)) / (n - count));
        }
    }

    public void Save(BinaryWriter writer) => _rows.Save(writer);

    public void Load(BinaryReader reader) => _rows.Load(reader);

    public void Dispose() => _rows.Dispose();

    private void Keep(int variable, Row sum, Row square)
    {
        Of(variable, Row.Sum).CopyTo(Of(variable, sum));
        Of(variable, Row.Square).CopyTo(Of(variable, square));
    }

    /// <summary>The rows that the kernel writes come first, for all variables; the kept ones follow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Of(int variable, Row row) => _rows.Row(row < Row.EarlySum
        ? (variable * (int)Row.EarlySum) + (int)row
        : (setup.Axes.Length * (int)Row.EarlySum) + (variable * (RowsPerVariable - (int)Row.EarlySum)) + (row - Row.EarlySum));
}
