using Ecosim.Core.Models.Invasion;
using Ecosim.Core.Solvers.Invasion;
using Ecosim.Experiments.Analyses.Stationary;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>
/// What works on one rare model, each compiled when it is first needed. Safe to share between threads.
/// </summary>
internal sealed class RareSolvers(RareModel rare, string invader, long seed, SamplingOptions sampling)
{
    private readonly Lazy<GrowthMonteCarlo> _monteCarlo = new(() =>
        new GrowthMonteCarlo(rare, invader, seed, sampling)
    );
    private readonly Lazy<GrowthDensity> _fokkerPlanck = new(() => new GrowthDensity(rare, invader));
    private readonly Lazy<GrowthFollower> _follower = new(() => new GrowthFollower(rare, invader));
    private readonly Lazy<Crowding> _crowding = new(() => new Crowding(rare));
    private readonly Lazy<SteadyStates> _residentStates = new(() => StatesOf(rare));

    public RareModel Rare => rare;

    public GrowthMonteCarlo MonteCarlo => _monteCarlo.Value;

    public GrowthDensity FokkerPlanck => _fokkerPlanck.Value;

    public GrowthFollower Follower => _follower.Value;

    public Crowding Crowding => _crowding.Value;

    /// <summary>Only where there are residents.</summary>
    public SteadyStates ResidentStates => _residentStates.Value;

    public Situation At(Situation whole)
    {
        var (inputs, start) = rare.At(whole.Inputs, whole.Start);
        return new Situation(inputs, start);
    }

    private static SteadyStates StatesOf(RareModel rare)
    {
        var residents = rare.ResidentsAlone();
        return new SteadyStates(residents, new Preparer(residents));
    }
}
