using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Invasion;
using Ecosim.Experiments.Analyses.Stationary;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>Each species' long-run growth rate when it is rare, and where in a parameter that crosses zero.</summary>
internal sealed class PersistenceAnalysis : Analysis
{
    public static readonly string[] Keys = ["methods", "species", "parameter", "from", "to", .. SamplingOptions.Keys];

    /// <summary>For an estimate of the work: the full runs that a search for a critical value comes to.</summary>
    private const int TypicalRunsOfSearch = 3;

    /// <summary>
    /// It needs only the residents to be few and their noise white, which is judged for each invader.
    /// </summary>
    private static readonly Offer FokkerPlanck = new(
        Method.FokkerPlanck,
        ModelFeatures.WhiteNoise | ModelFeatures.ColouredNoise | ModelFeatures.ManySpecies
    );

    private readonly InvaderChoice _choice;
    private readonly Community _community;
    private readonly CriticalValues? _critical;

    public PersistenceAnalysis(Section section, Study study)
        : base(section, study, Offer.MonteCarlo, FokkerPlanck, Offer.Deterministic)
    {
        _choice = new InvaderChoice(section, study.Model);
        var sampling = SamplingOptions.Read(section, study, firstPaths: 256, mayBeAuto: true);
        _community = new Community(study.Model, study.Seed, sampling);
        if (section["parameter"] is null && section["from"] is null && section["to"] is null)
            return;

        var varied = new Variation(section, "parameter", study);
        varied.RequireEffect(section, "parameter", varied.Model.Expressions);
        _critical = new CriticalValues(varied, new Community(varied.Model, study.Seed, sampling));
    }

    public override IEnumerable<Expr> Expressions => Study.Model.Expressions.Concat(_critical?.Expressions ?? []);

    public override IEnumerable<Table> Tables => [Table.Estimates, Table.Settings];

    /// <summary>Exact residents may still need a step, for the invader's shares.</summary>
    protected override bool IsExact => false;

    public override Task Run(double[] parameters, Rounds rounds, Rows rows)
    {
        var candidates = CandidatesAt(parameters);
        var forSearch = _critical is null ? [] : _choice.Among(_critical.Finder(parameters));
        return RunEach(rows, at: null, RunMethod);

        async Task<Verdict?> RunMethod(Method method)
        {
            await AddRates(method, candidates, parameters, rounds, rows);
            foreach (var (name, invader, obstacle) in forSearch)
            {
                Estimate[] found = invader is null
                    ? [new Estimate(name, Quantity.CriticalValue).With(obstacle)]
                    : await _critical!.Find(method, invader, parameters, rounds);
                rows.AddEstimates(method, found);
            }

            return null;
        }
    }

    protected override double EstimateSteps(Method method, double[] parameters)
    {
        var at = _community.Prepare(parameters, rounds: null);
        if (method != Method.MonteCarlo || at.Obstacle is not null)
            return 0;
        var invaders = CandidatesAt(parameters).Select(candidate => candidate.Invader).OfType<Invader>();
        int runs = _critical is null ? 1 : 1 + TypicalRunsOfSearch;
        return runs * invaders.Sum(invader => _community.Invasion(method, invader, at).EstimateSteps());
    }

    protected override IEnumerable<Estimate> Blanks(Method method)
    {
        Quantity[] quantities = _critical is null
            ? [Quantity.InvasionRate]
            : [Quantity.InvasionRate, Quantity.CriticalValue];
        var candidates = CandidatesAt(Study.ParametersAt(0));
        return quantities.SelectMany(quantity => candidates.Select(one => new Estimate(one.Name, quantity)));
    }

    private Candidate[] CandidatesAt(double[] parameters) => _choice.Among(_community.Finder(parameters));

    private async Task AddRates(Method method, Candidate[] candidates, double[] parameters, Rounds rounds, Rows rows)
    {
        var at = _community.Prepare(parameters, rounds);
        List<(Model Model, Sampling Run)> runs = [];
        foreach (var (name, invader, obstacle) in candidates)
        {
            if (invader is null || at.Obstacle is not null)
            {
                rows.AddEstimates(method, [new Estimate(name, Quantity.InvasionRate).With(obstacle ?? at.Obstacle)]);
                continue;
            }

            var invasion = _community.Invasion(method, invader, at);
            var growth = await invasion.Measure(Effort.Full, rounds);
            var conclusion = Conclusions.OnRate(invasion, growth.Rate);
            var doubts = growth.Rate.Verdict.And(new InvasionDoubts(invasion, growth, rounds.Cancellation).All());
            rows.AddEstimates(method, [growth.Rate with { Verdict = conclusion.And(doubts) }]);
            if (growth.Run is { } run)
                runs.Add((invasion.Solvers.Rare.Model, run));
        }

        // The table has no column for the variable, so it gives the settings of the longest run.
        if (runs.Count == 0)
            return;
        var (model, longest) = runs.MaxBy(one => one.Run.Setup.Steps);
        StationaryRows.AddSettings(rows, model, longest.Setup, longest.Tally.Paths);
    }
}
