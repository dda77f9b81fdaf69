using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Conditioned;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary.Conditioned;

/// <summary>
/// The populations that count at one point, and the smaller ones that measure their <see cref="SizeBias"/>.
/// </summary>
internal sealed class PopulationSample(
    ConditionedPlanner planner,
    StationaryOptions options,
    Given given,
    double[] initial,
    Rounds rounds
)
{
    /// <summary>The small populations have one part in this of the paths that the large ones have.</summary>
    private const int SmallParts = 2;

    /// <summary>Below this size the bias is far from its limit of c/N.</summary>
    private const int LeastSmallSize = 16;

    /// <summary>
    /// Only replacements cause the bias. With fewer than this for each path, it is far below the error.
    /// </summary>
    private const double HarmlessLosses = 0.05;

    /// <summary>A run that grows is begun again if its populations would then be this many times as large.</summary>
    private const int GrowthToRestart = 2;

    /// <summary>
    /// How many times smaller the small populations are. The second is for when the first does not serve.
    /// </summary>
    private static readonly int[] Ratios = [8, 2];

    private PopulationRound? _large;
    private PopulationRound? _small;

    public PopulationRound Large => _large ?? throw new InvalidOperationException("Nothing has been run.");

    private bool HasBias => Large.Tally.Failure is null && Large.Tally.Losses > HarmlessLosses * Large.Paths;

    /// <summary>A round's estimates: those of each variable, and then the decay rate.</summary>
    public Estimate[] EstimatesOf(PopulationRound run) =>
        [.. StationaryEstimates.Of(options, run.Law), DecayRow.Of(given, run)];

    /// <summary>The estimates without their bias.</summary>
    public Estimate[] Estimates()
    {
        var estimates = EstimatesOf(Large);
        if (_small is null)
            return estimates;

        var bias = new SizeBias(Large.Setup.Size, _small.Setup.Size);
        return [.. estimates.Zip(EstimatesOf(_small), Correct)];

        Estimate Correct(Estimate large, Estimate small) => IsWholeQuantile(large) ? large : bias.Remove(large, small);
    }

    /// <summary>The doubt if the bias could not be measured, or is too large to be taken off.</summary>
    public Verdict? JudgeBias()
    {
        if (_small is not null)
        {
            return new SizeBias(Large.Setup.Size, _small.Setup.Size).Judge(
                DecayRow.Of(given, Large),
                DecayRow.Of(given, _small)
            );
        }

        const string Unknown =
            "The bias of a finite population is not known, since smaller ones die out or differ too much.";
        return HasBias ? Verdict.Warning($"{Unknown} Raise paths.") : null;
    }

    /// <summary>
    /// Whether an estimate is a quantile of a whole number. It lies on one, so it cannot be shifted a little.
    /// </summary>
    private bool IsWholeQuantile(Estimate estimate) =>
        estimate.Quantity is Quantity.Q05 or Quantity.Q50 or Quantity.Q95
        && Large.Law.Variable(Array.FindIndex(options.Variables, one => one.Name == estimate.Variable)).IsWhole;

    /// <summary>Drops any earlier populations, and runs new ones.</summary>
    /// <param name="share">The share of its job that this is, for showing progress.</param>
    public async Task Begin(StationarySetup sampling, int paths, double share)
    {
        var census = Census.Of(paths);
        _large = await Run(new PopulationSetup(sampling, census.Size), census.Populations, share);
        _small = null;
        await MatchSmall();
    }

    /// <summary>Goes on to about so many paths in all.</summary>
    /// <returns>False if a population failed.</returns>
    public async Task<bool> GrowTo(int paths, double share)
    {
        if (Census.Of(paths).Size >= GrowthToRestart * Large.Setup.Size)
        {
            await Begin(Large.Setup.Sampling, paths, share);
        }
        else
        {
            await Extend(Large, paths / Large.Setup.Size, share);
            await MatchSmall();
        }

        return Large.Tally.Failure is null;
    }

    /// <summary>Keeps the small populations in proportion to the large ones.</summary>
    private async Task MatchSmall()
    {
        if (!HasBias)
            return;

        if (_small is not null)
            await Extend(_small, SmallCount(_small.Setup.Size), share: 0);

        foreach (int ratio in Ratios)
        {
            if (SmallOnesServe())
                return;

            int size = Math.Max(Large.Setup.Size / ratio, LeastSmallSize);
            _small = await Run(
                new PopulationSetup(Large.Setup.Sampling with { HasJoint = false }, size),
                SmallCount(size),
                share: 0
            );
        }

        if (!SmallOnesServe())
            _small = null;
    }

    private bool SmallOnesServe()
    {
        if (_small is not { Tally.Failure: null })
            return false;

        var bias = new SizeBias(Large.Setup.Size, _small.Setup.Size);
        var large = EstimatesOf(Large);
        var moments = large
            .Zip(EstimatesOf(_small))
            .Where(pair => pair.First.Quantity is Quantity.Mean or Quantity.Sd or Quantity.DecayRate);
        return !moments.Any(pair => bias.IsFarOff(pair.First, pair.Second, ScaleOf(pair.First)));

        double ScaleOf(Estimate estimate) =>
            estimate.Quantity == Quantity.Mean
                ? large.First(one => one.Variable == estimate.Variable && one.Quantity == Quantity.Sd).Value
                : estimate.Value;
    }

    private int SmallCount(int size) => (int)(Large.Paths / SmallParts / size);

    private async Task<PopulationRound> Run(PopulationSetup setup, int populations, double share) =>
        new(setup, initial, await rounds.Run(planner.Round(setup, new PathRange(0, populations), share)));

    private async Task Extend(PopulationRound run, int populations, double share)
    {
        var more = new PathRange(run.Populations, populations - run.Populations);
        if (more.Count > 0)
            run.Tally.Merge(await rounds.Run(planner.Round(run.Setup, more, share)));
    }
}
