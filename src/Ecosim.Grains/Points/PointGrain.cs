namespace Ecosim.Grains.Points;

/// <summary>Saves its round now and then, so a job that ends soon never touches storage.</summary>
[GrainType("point")]
internal sealed class PointGrain([PersistentState("point")] IPersistentState<PointRecord> record, TimeProvider time) : Grain, IPointGrain
{
    private RoundBoard? _board;
    private DateTimeOffset _savedAt = time.GetUtcNow();

    private RoundBoard Board => _board ??= new(record.State, time);

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        StoredFormat.Check(record.State.Format);
        return Task.CompletedTask;
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) =>
        reason.ReasonCode == DeactivationReasonCode.ShuttingDown && record.State.Round.Units > 0 ? record.WriteStateAsync(cancellationToken) : Task.CompletedTask;

    public Task Open(RoundOutline round)
    {
        if (Board.Precedes(round))
            (record.State, _board) = (new() { Round = round, Progress = record.State.Progress }, null);
        return Checkpoint();
    }

    public Task<Offer> Take() => Task.FromResult(new Offer(Board.Take(), record.State.Progress));

    public Task Renew(int depth, int unit)
    {
        Board.Renew(depth, unit);
        return Task.CompletedTask;
    }

    public Task Deliver(UnitResult result)
    {
        Board.Accept(result);
        return Checkpoint();
    }

    public Task Folded(FoldResult result)
    {
        Board.Accept(result);
        return Task.CompletedTask;
    }

    public async Task Close()
    {
        if (record.RecordExists)
            await record.ClearStateAsync();
        (record.State, _board) = (new(), null);
        DeactivateOnIdle();
    }

    private Task Checkpoint()
    {
        if (time.GetUtcNow() - _savedAt < Timing.Checkpoint || record.State.Round.Units == 0)
            return Task.CompletedTask;
        _savedAt = time.GetUtcNow();
        return record.WriteStateAsync();
    }
}
