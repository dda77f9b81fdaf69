using System.Runtime.CompilerServices;
using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Stationary;

/// <summary>
/// Tells whether each population is dying out on each path. That it is low, or lower than it was, does not show this:
/// it may be in the trough of a cycle, or be settling on a level far below its start.
/// </summary>
internal sealed class FateWatch(Model model, StationarySetup setup, PathBatch batch) : IDisposable
{
    /// <summary>About so many of the samples are looked at for a population's peaks.</summary>
    private const int MostLooks = 256;

    // A species may have died out if it is below both of these: in its own units, and as a share of its start.
    private const double AbsoluteTrace = 1e-9;
    private const double RelativeTrace = 1e-12;

    /// <summary>A trace whose logarithm falls by this while it is sampled is not coming back.</summary>
    private const double SteepFall = 5;

    /// <summary>Populations are made rare by this factor, together so that stages keep their proportions.</summary>
    private const double Rarity = 1e-20;

    /// <summary>An inflow makes the growth of a rare species huge. It is cut to this many e-folds in the run.</summary>
    private const double MostFolds = 1e3;

    private const int RowsPerSpecies = (int)Kept.LatePeak + 1;

    private readonly int _species = model.Species.Count;
    private readonly LaneRows _rows = new(model.Species.Count * RowsPerSpecies);
    private readonly long _samplesPerLook = (setup.Samples / MostLooks) | 1;

    private enum Kept
    {
        First,

        /// <summary>The highest value in the first half of the samples.</summary>
        EarlyPeak,
        LatePeak,
    }

    /// <param name="number">The number of the sample, from 1.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Sample(long number)
    {
        if (number == 1)
            Begin();
        if (number % _samplesPerLook == 0 || number == setup.Samples)
            RaisePeaks(2 * number <= setup.Samples ? Kept.EarlyPeak : Kept.LatePeak);
    }

    /// <summary>Adds what became of each species on a finished path to the tally.</summary>
    public void Finish(int lane, StationaryTally tally)
    {
        var changes = Enumerable.Range(0, _species).Select(i => LogChanges(i, lane)).ToArray();
        double[] lesser = Array.ConvertAll(changes, change => Math.Max(change.OfEnds, change.OfPeaks));
        double[] folds = FoldsWhenRare(lane, lesser);
        for (int i = 0; i < _species; i++)
        {
            tally
                .Species[i]
                .Add(IsExtinct(i, lane, lesser[i], folds[i]), changes[i].OfEnds, changes[i].OfPeaks, folds[i]);
        }
    }

    public void Save(BinaryWriter writer) => _rows.Save(writer);

    public void Load(BinaryReader reader) => _rows.Load(reader);

    public void Dispose() => _rows.Dispose();

    private Span<double> Row(int species, Kept row) => _rows.Row((species * RowsPerSpecies) + (int)row);

    private void Begin()
    {
        _rows.All.Clear();
        for (int i = 0; i < _species; i++)
        {
            batch.State.Row(i).CopyTo(Row(i, Kept.First));
            batch.State.Row(i).CopyTo(Row(i, Kept.EarlyPeak));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RaisePeaks(Kept half)
    {
        for (int i = 0; i < _species; i++)
        {
            var peaks = Row(i, half);
            var values = batch.State.Row(i);
            for (int lane = 0; lane < batch.Lanes; lane++)
                peaks[lane] = double.MaxNative(peaks[lane], values[lane]);
        }
    }

    /// <summary>
    /// The change in a population's logarithm while it was sampled, as its ends show it and as its peaks do. Both
    /// are 0 if it was absent at either end.
    /// </summary>
    private (double OfEnds, double OfPeaks) LogChanges(int species, int lane)
    {
        double first = Row(species, Kept.First)[lane];
        double last = batch.State[species, lane];
        if (model.Species[species].IsSigned || !(first > 0 && last > 0))
            return (0, 0);

        double earlyPeak = PortableMath.Log(Row(species, Kept.EarlyPeak)[lane]);
        double latePeak = PortableMath.Log(Row(species, Kept.LatePeak)[lane]);
        return (PortableMath.Log(last) - PortableMath.Log(first), 2 * (latePeak - earlyPeak));
    }

    /// <summary>
    /// The e-folds in the run at which each falling species would grow, were those far rarer than they are.
    /// </summary>
    private double[] FoldsWhenRare(int lane, double[] changes)
    {
        var folds = new double[_species];
        int[] falling = [.. Enumerable.Range(0, _species).Where(i => changes[i] < -1 || IsTrace(i, lane))];
        if (falling.Length == 0)
            return folds;

        double[] state = batch.StateOf(lane);
        foreach (int i in falling)
            state[i] *= Rarity;
        foreach (int i in falling)
        {
            double growth = setup.Duration * batch.LogGrowth(i, state);
            folds[i] = double.IsNaN(growth) ? 0 : Math.Clamp(growth, -MostFolds, MostFolds);
        }

        return folds;
    }

    private double TraceOf(int species)
    {
        double start = setup.Paths.Start[species];
        return Math.Min(AbsoluteTrace, RelativeTrace * (start > 0 ? start : 1));
    }

    private bool IsTrace(int species, int lane) =>
        !model.Species[species].IsSigned && Row(species, Kept.LatePeak)[lane] <= TraceOf(species);

    /// <summary>Whether at most a trace of a species is left, with nothing to bring it back.</summary>
    private bool IsExtinct(int species, int lane, double logChange, double foldsWhenRare)
    {
        double last = batch.State[species, lane];
        if (model.Species[species].IsSigned || last > TraceOf(species))
            return false;
        bool isLost = last == 0 || logChange < -SteepFall || (IsTrace(species, lane) && foldsWhenRare <= 0);
        return isLost && batch.StaysAtZero(species, lane, trace: last == 0 ? 0 : TraceOf(species));
    }
}
