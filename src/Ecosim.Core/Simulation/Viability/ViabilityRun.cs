using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Viability;

/// <summary>Takes a range of paths to the horizon, and tallies the minima that their process has kept.</summary>
internal sealed class ViabilityRun(ViabilitySetup setup, PathRange paths, PathBatch batch)
    : BatchRun(paths, batch, setup.Looks)
{
    /// <summary>What it costs to tally one minimum, in operations.</summary>
    public const int RecordCost = 2000;

    private ViabilityTally _tally = ViabilityTally.Empty(setup.Variables);

    protected override long ClockAt(int look) => setup.Steps * (look + 1) / setup.Looks;

    protected override void Record()
    {
        if (FirstInBatch == 0)
            _tally.Visited.Add(Batch.StateOf(Look % Batch.Lanes));
        if (Look < setup.Looks - 1)
            return;

        foreach (var (v, threat) in setup.Variables.Index())
            _tally.Variables[v].Add([.. Batch.Minima(v)], threat);
        _tally.Paths += Batch.Lanes;
        RecordingWork += (double)setup.Variables.Length * RecordCost * Batch.Lanes;
    }

    protected override Slice Complete(PathFailure? failure)
    {
        _tally.Failure = failure;
        _tally.Incidents.Merge(Batch.Incidents);
        return Slice.Complete(_tally);
    }

    protected override void Save(BinaryWriter writer) => _tally.Write(writer);

    protected override void Load(BinaryReader reader) => _tally = ViabilityTally.Read(reader);
}
