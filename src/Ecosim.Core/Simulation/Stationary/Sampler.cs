using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Stationary;

/// <summary>Observes all lanes at one moment: sums stay with each lane, and counts go straight to the tally.</summary>
internal sealed class Sampler(Kernel kernel, StationarySetup setup, (int X, int Y) joint) : IDisposable
{
    private const int RowsPerVariable = (int)Row.HalfSquare + 1;

    /// <summary>Added to a whole number, this leaves it in the low bits, to be read with no conversion.</summary>
    private const double AsInteger = 1L << 52;

    private static readonly string[] AxisFields = ["origin", "low", "high", "bins per unit", "centre", "inverse scale", "lower", "median", "upper"];

    private readonly LaneRows _rows = new(setup.Axes.Length * RowsPerVariable);

    private readonly BoundKernel _kernel = kernel.Bind([
        .. setup.Paths.Inputs, setup.Bins,
        .. setup.Axes.SelectMany(axis =>
            new[] { axis.Origin, axis.Low, axis.High, setup.Bins / (axis.High - axis.Low), axis.Centre, 1 / axis.Scale, axis.Lower, axis.Median, axis.Upper })]);

    /// <summary>The offset is from the sketch's origin. The last four hold the sums as they stood after an eighth and a half of the samples.</summary>
    private enum Row { Offset, Slot, Min, Max, Sum, Square, BelowLower, BelowMedian, BelowUpper, EarlySum, EarlySquare, HalfSum, HalfSquare }

    public static Kernel Compile(Model model, IReadOnlyList<Expr> observed, VectorWidth width)
    {
        const int Written = (int)Row.EarlySum;
        var bins = Expr.Symbol("@bins");
        var variables = Enumerable.Range(0, observed.Count).ToArray();
        var outputs = variables.SelectMany(v =>
        {
            Expr x = observed[v], y = (x - Field("centre")) * Field("inverse scale");
            var bin = Expr.Make(Op.Floor, (x - Field("low")) * Field("bins per unit"));
            var slot = Expr.If(Field("low").AtMost(x), Expr.If(Field("high").Below(x), bins, Expr.If(bin.Below(bins), bin, bins - 1)), -1) + (AsInteger + 1);
            return new[]
            {
                x - Field("origin"), slot, Expr.If(x.Below(Old(Row.Min)), x, Old(Row.Min)), Expr.If(Old(Row.Max).Below(x), x, Old(Row.Max)),
                Old(Row.Sum) + y, Expr.Make(Op.Fma, y, y, Old(Row.Square)),
                Tick(Row.BelowLower, "lower"), Tick(Row.BelowMedian, "median"), Tick(Row.BelowUpper, "upper"),
            };

            Expr Tick(Row row, string level) => Expr.If(x.AtMost(Field(level)), Old(row) + 1, Old(row));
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
        for (int v = 0; v < tally.Variables.Length; v++)
        {
            tally.Variables[v].Sketch.AddOffsets(Of(v, Row.Offset)[..lanes]);
            Count(Slots(v, lanes), tally.Variables[v].Counts);
        }

        if (taken == setup.Samples / 8)
            Keep(Row.EarlySum, Row.EarlySquare);
        if (taken == setup.Samples / 2)
            Keep(Row.HalfSum, Row.HalfSquare);
        if (!setup.HasJoint)
            return;
        Span<long> first = Slots(joint.X, lanes), second = Slots(joint.Y, lanes);
        for (int lane = 0; lane < first.Length; lane++)
            tally.Joint[((int)first[lane] * (setup.Bins + 2)) + (int)second[lane]]++;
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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Count(ReadOnlySpan<long> slots, long[] counts)
    {
        for (; slots.Length >= 4; slots = slots[4..])
        {
            var (a, b, c, d) = ((int)slots[0], (int)slots[1], (int)slots[2], (int)slots[3]);
            counts[a]++;
            counts[b]++;
            counts[c]++;
            counts[d]++;
        }

        foreach (long slot in slots)
            counts[(int)slot]++;
    }

    private void Keep(Row sum, Row square)
    {
        for (int v = 0; v < setup.Axes.Length; v++)
        {
            Of(v, Row.Sum).CopyTo(Of(v, sum));
            Of(v, Row.Square).CopyTo(Of(v, square));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<long> Slots(int variable, int lanes) => MemoryMarshal.Cast<double, long>(Of(variable, Row.Slot)[..lanes]);

    /// <summary>The rows that the kernel writes come first, for all variables; the kept ones follow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Of(int variable, Row row) => _rows.Row(row < Row.EarlySum
        ? (variable * (int)Row.EarlySum) + (int)row
        : (setup.Axes.Length * (int)Row.EarlySum) + (variable * (RowsPerVariable - (int)Row.EarlySum)) + (row - Row.EarlySum));
}
