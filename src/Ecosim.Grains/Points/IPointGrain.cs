using System.ComponentModel;

namespace Ecosim.Grains.Points;

/// <summary>
/// Shares out the units of one large job and keeps their results in order, without knowing what they mean. Its key is
/// the job's, so sweeps with the same job share the work. Every call can be repeated.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public interface IPointGrain : IGrainWithStringKey
{
    /// <summary>Begins a round. Has no effect unless its journal is longer than the one that the grain has.</summary>
    Task Open(RoundOutline round);

    /// <summary>Leases a task to the caller, if there is one.</summary>
    Task<Offer> Take();

    /// <summary>Extends the lease of a task that is still being computed.</summary>
    Task Renew(int depth, int unit);

    /// <summary>Takes the result of a <see cref="RunUnit"/>.</summary>
    Task Deliver(UnitResult result);

    /// <summary>Takes the result of a <see cref="Fold"/> that was not the round's last.</summary>
    Task Folded(FoldResult result);

    /// <summary>Forgets the job.</summary>
    Task Close();
}
