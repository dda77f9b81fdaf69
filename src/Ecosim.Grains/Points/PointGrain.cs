namespace Ecosim.Grains.Points;

/// <summary>
/// Keeps a <see cref="RoundBoard"/> and saves it now and then, so a job that ends soon never touches storage.
/// </summary>
[GrainType(GrainReferences.PointType)]
internal sealed class PointGrain([PersistentState("point")] IPersistentState<PointRecord> record, TimeProvider time)
    : Grain,
        IPointGrain
{
    private RoundBoard? _board;
    private DateTimeOffset _savedAt = time.GetUtcNow();

    /// <summary>Built on first use, since the stored state is read only after the grain is constructed.</summary>
    private RoundBoard Board => _board ??= new RoundBoard(record.State, time);

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        StoredFormat.Check(record.State.Format);
        return Task.CompletedTask;
    }

    public override async Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        if (reason.ReasonCode == DeactivationReasonCode.ShuttingDown && Board.HasRound)
            await record.WriteStateAsync(cancellationToken);
    }

    public Task Open(RoundOutline round)
    {
        if (Board.Precedes(round))
            Replace(new PointRecord { Round = round, Progress = record.State.Progress });
        return SaveIfDue();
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
        return SaveIfDue();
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
        Replace(new PointRecord());
        DeactivateOnIdle();
    }

    private void Replace(PointRecord state)
    {
        record.State = state;
        _board = null;
    }

    private Task SaveIfDue()
    {
        var now = time.GetUtcNow();
        if (now - _savedAt < Timing.Checkpoint || !Board.HasRound)
            return Task.CompletedTask;

        _savedAt = now;
        return record.WriteStateAsync();
    }
}
