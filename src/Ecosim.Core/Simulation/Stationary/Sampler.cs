using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Ecosim.Core.Kernels;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Statistics;

namespace Ecosim.Core.Simulation.Stationary;

/// <summary>
/// Observes all lanes at one moment. Counts go straight to the tally. Sums stay with each lane until its path ends,
/// since the spread between the paths' own averages is what gives every error.
/// </summary>
internal sealed class Sampler(Kernel kernel, StationarySetup setup, (int X, int Y) joint) : IDisposable
{
    private const int KeptPerVariable = (int)Kept.HalfSquare + 1;

    private readonly int _variables = setup.Axes.Length;
    private readonly BoundKernel _kernel = SampleKernel.Bind(kernel, setup);

    /// <summary>The kernel's rows for all variables, and then the kept rows for all.</summary>
    private readonly LaneRows _rows = new(setup.Axes.Length * (SampleKernel.RowsPerVariable + KeptPerVariable));

    /// <summary>The sums as they stood after an eighth and a half of the samples. They show a run's drift.</summary>
    private enum Kept
    {
        EarlySum,
        EarlySquare,
        HalfSum,
        HalfSquare,
    }

    private long EarlySamples => setup.Samples / 8;

    private long HalfSamples => setup.Samples / 2;

    /// <summary>Makes ready for a new batch of paths.</summary>
    public void Reset()
    {
        _rows.All.Clear();
        for (int v = 0; v < _variables; v++)
        {
            Row(v, SampleRow.Min).Fill(double.PositiveInfinity);
            Row(v, SampleRow.Max).Fill(double.NegativeInfinity);
        }
    }

    /// <param name="number">The number of this sample, from 1.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sample(PathBatch batch, long number, StationaryTally tally)
    {
        int lanes = batch.Lanes;
        _kernel.Run(ref batch.State[0, 0], ref _rows[0, 0], ref _rows[0, 0], lanes);
        for (int v = 0; v < tally.Variables.Length; v++)
        {
            tally.Variables[v].Sketch.AddOffsets(Row(v, SampleRow.Offset)[..lanes]);
            Count(Slots(v, lanes), tally.Variables[v].Counts);
        }

        if (number == EarlySamples)
            Keep(Kept.EarlySum, Kept.EarlySquare);
        if (number == HalfSamples)
            Keep(Kept.HalfSum, Kept.HalfSquare);
        if (setup.HasJoint)
            CountJointly(Slots(joint.X, lanes), Slots(joint.Y, lanes), tally.Joint);
    }

    /// <summary>Adds a finished path's averages to the tally.</summary>
    public void Finish(int lane, StationaryTally tally)
    {
        for (int v = 0; v < _variables; v++)
            tally.Variables[v].Averages.Add(Finish(v, lane, tally.Variables[v].Sketch));
    }

    /// <summary>Adds a finished lane's extremes of one variable to its sketch, and returns its averages.</summary>
    public double[] Finish(int variable, int lane, QuantileSketch sketch)
    {
        sketch.Include(Row(variable, SampleRow.Min)[lane], Row(variable, SampleRow.Max)[lane]);
        return AveragesOf(variable, lane);
    }

    public void Save(BinaryWriter writer) => _rows.Save(writer);

    public void Load(BinaryReader reader) => _rows.Load(reader);

    public void Dispose() => _rows.Dispose();

    /// <summary>Four slots are read before any is counted, so that the reads need not wait for the writes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Count(ReadOnlySpan<long> slots, long[] counts)
    {
        for (; slots.Length >= 4; slots = slots[4..])
        {
            int first = (int)slots[0];
            int second = (int)slots[1];
            int third = (int)slots[2];
            int fourth = (int)slots[3];
            counts[first]++;
            counts[second]++;
            counts[third]++;
            counts[fourth]++;
        }

        foreach (long slot in slots)
            counts[(int)slot]++;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void CountJointly(ReadOnlySpan<long> xSlots, ReadOnlySpan<long> ySlots, long[] counts)
    {
        int perRow = setup.Slots;
        for (int lane = 0; lane < xSlots.Length; lane++)
            counts[((int)xSlots[lane] * perRow) + (int)ySlots[lane]]++;
    }

    /// <summary>A path's value of each <see cref="PathAverage"/>.</summary>
    private double[] AveragesOf(int v, int lane)
    {
        long n = setup.Samples;
        var averages = new double[StationaryTally.AverageCount];
        averages[(int)PathAverage.Value] = Total(SampleRow.Sum) / n;
        averages[(int)PathAverage.Square] = Total(SampleRow.Square) / n;
        averages[(int)PathAverage.EarlyValue] = Contrast(Kept.EarlySum, SampleRow.Sum, EarlySamples);
        averages[(int)PathAverage.EarlySquare] = Contrast(Kept.EarlySquare, SampleRow.Square, EarlySamples);
        averages[(int)PathAverage.HalfValue] = Contrast(Kept.HalfSum, SampleRow.Sum, HalfSamples);
        averages[(int)PathAverage.HalfSquare] = Contrast(Kept.HalfSquare, SampleRow.Square, HalfSamples);
        averages[(int)PathAverage.BelowLower] = Total(SampleRow.BelowLower) / n;
        averages[(int)PathAverage.BelowMedian] = Total(SampleRow.BelowMedian) / n;
        averages[(int)PathAverage.BelowUpper] = Total(SampleRow.BelowUpper) / n;
        return averages;

        double Total(SampleRow row) => Row(v, row)[lane];

        // The average of the first samples, less that of the rest.
        double Contrast(Kept part, SampleRow whole, long count)
        {
            if (count == 0)
                return 0;
            double first = Row(v, part)[lane];
            return (first / count) - ((Total(whole) - first) / (n - count));
        }
    }

    private void Keep(Kept sum, Kept square)
    {
        for (int v = 0; v < _variables; v++)
        {
            Row(v, SampleRow.Sum).CopyTo(Row(v, sum));
            Row(v, SampleRow.Square).CopyTo(Row(v, square));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<long> Slots(int variable, int lanes) =>
        MemoryMarshal.Cast<double, long>(Row(variable, SampleRow.Slot)[..lanes]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Row(int variable, SampleRow row) =>
        _rows.Row((variable * SampleKernel.RowsPerVariable) + (int)row);

    private Span<double> Row(int variable, Kept row)
    {
        int firstKept = _variables * SampleKernel.RowsPerVariable;
        return _rows.Row(firstKept + (variable * KeptPerVariable) + (int)row);
    }
}
