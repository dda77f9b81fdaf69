namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>
/// Searches for equilibria at values spread over a parameter's range, and follows the branch through each one that
/// no earlier branch passed. Then it searches again beside each transcritical point, where short branches begin.
/// </summary>
public sealed class ThresholdSearch
{
    private const int Samples = 24;

    // Where each evaluation solves the equations over a period, there are fewer samples and runs of Newton's method.
    private const int CostlySamples = 8;
    private const int MostCostlyCorrections = 20_000;

    /// <summary>An odd share of their spacing keeps the samples off round values, which are often degenerate.</summary>
    private const double SampleOffset = 0.4721;

    /// <summary>There is one more sample at this share of the range from each end.</summary>
    private const double EndOffset = 1.37e-6;

    /// <summary>A range longer than this in the parameter's coordinate is sampled evenly in that too.</summary>
    private const double WideRange = 3;

    // So many times, the search is repeated at this distance in the coordinate from the new transcritical points.
    private const int MostRounds = 4;
    private const double BesideThreshold = 1e-4;

    /// <summary>A branch is a closed loop if it passes its seed again after more than so many steps.</summary>
    private const int StepsToLeaveSeed = 9;

    /// <summary>Two thresholds can be one only if the parameter's coordinates agree to this.</summary>
    private const double SameValue = 1e-7;

    /// <summary>Their states must also agree, to this share of each species' size.</summary>
    private const double SameState = 1e-3;

    /// <summary>Is added to that size, for a species at zero.</summary>
    private const double LeastSize = 1e-6;

    /// <summary>A threshold within this share of the coordinate's unit from zero is reported as zero.</summary>
    private const double RoundsToZero = 1e-9;

    // The search stops after so many runs of Newton's method, which take some tens of seconds, or so many thresholds.
    private const int MostCorrections = 500_000;
    private const int MostThresholds = 5000;

    private readonly IBranchSource _search;
    private readonly double[] _parameters;
    private readonly int _varied;
    private readonly ParameterRange _range;
    private readonly CancellationToken _cancellation;
    private readonly BifurcationDiagram _diagram;
    private readonly List<Threshold> _found = [];
    private readonly List<TracedBranch> _traced = [];
    private int _corrections;

    /// <param name="varied">The position of the parameter among the <paramref name="parameters"/>.</param>
    public ThresholdSearch(
        EquilibriumSearch search,
        double[] parameters,
        int varied,
        double low,
        double high,
        CancellationToken cancellation
    )
        : this((IBranchSource)search, parameters, varied, low, high, cancellation) { }

    internal ThresholdSearch(
        IBranchSource search,
        double[] parameters,
        int varied,
        double low,
        double high,
        CancellationToken cancellation
    )
    {
        _search = search;
        _parameters = [.. parameters];
        _varied = varied;
        _range = new ParameterRange(low, high);
        _cancellation = cancellation;
        _diagram = new BifurcationDiagram(_range);

        Explore(SampleValues());
        ExploreBesideThresholds();
        Thresholds = DistinctThresholds();
    }

    /// <summary>By rising value of the parameter.</summary>
    public IReadOnlyList<Threshold> Thresholds { get; }

    public IReadOnlyList<DiagramPoint> Diagram => _diagram.Points;

    /// <summary>A value at which a branch could not be followed further, if there is one.</summary>
    public double? LostAt { get; private set; }

    /// <summary>Whether the search for equilibria was incomplete anywhere, or met a line of them.</summary>
    public bool IsPartial { get; private set; }

    /// <summary>Whether the search was stopped before it had followed every branch.</summary>
    internal bool IsOverBudget { get; private set; }

    private List<double> SampleValues()
    {
        int samples = _search.IsCostly ? CostlySamples : Samples;
        var inner = Enumerable.Range(0, samples).Select(k => (k + SampleOffset) / samples);
        double[] fractions = [EndOffset, .. inner, 1 - EndOffset];
        List<double> values = [.. fractions.Select(fraction => _range.Low + (fraction * _range.Width))];

        var scale = _range.Scale;
        double first = scale.PlaceOf(_range.Low);
        double length = scale.PlaceOf(_range.High) - first;
        if (length > WideRange)
            values.AddRange(fractions.Select(fraction => scale.ValueAt(first + (fraction * length))));
        return values;
    }

    private void ExploreBesideThresholds()
    {
        int seen = 0;
        for (int round = 0; round < MostRounds && seen < _found.Count; round++)
        {
            List<double> values = [];
            foreach (var threshold in _found.Skip(seen).Where(one => one.Kind == ThresholdKind.Transcritical))
            {
                double place = _range.Scale.PlaceOf(threshold.Value);
                values.Add(_range.Scale.ValueAt(place - BesideThreshold));
                values.Add(_range.Scale.ValueAt(place + BesideThreshold));
            }

            seen = _found.Count;
            Explore(values);
        }
    }

    private void Explore(List<double> values)
    {
        foreach (double value in values.Where(_range.NearlyContains))
        {
            if (IsOverBudget)
                return;
            var set = _search.FindSeeds(ParametersAt(value), _cancellation);
            bool hasTotals = _search.TotalsAt(ParametersAt(value)).Any;
            IsPartial |= set.IsPartial || set.HasContinuum;
            foreach (var equilibrium in set.Equilibria.Where(one => one.Kind != EquilibriumKind.Degenerate))
            {
                int[] present = _search.PresentIn(equilibrium.State);
                var branch = new Branch(other => RatesAt(other, present, hasTotals), present, _range.Scale);
                if (branch.Begin(equilibrium.State, value) is { } seed && !IsTraced(branch, seed))
                    Follow(branch, seed);
                _corrections += branch.Corrections;
            }
        }
    }

    private double[] ParametersAt(double value)
    {
        _parameters[_varied] = value;
        return _parameters;
    }

    /// <param name="hasTotals">Whether there are any. Their weights and values may change with the parameter.</param>
    private BoundRates RatesAt(double value, int[] present, bool hasTotals)
    {
        var rates = _search.RatesAt(ParametersAt(value), _cancellation);
        return hasTotals ? rates.With(_search.TotalsAt(ParametersAt(value)), present) : rates;
    }

    private bool IsTraced(Branch branch, BranchPoint seed)
    {
        var withSameSpecies = _traced.Where(traced => traced.Present.SequenceEqual(branch.Present));
        return withSameSpecies.SelectMany(traced => traced.Steps).Any(step => branch.Passes(step, seed));
    }

    /// <summary>Follows a branch both ways from a seed, unless the first way leads back to it.</summary>
    private void Follow(Branch branch, BranchPoint seed)
    {
        var tracer = new BranchTracer(branch, _range);
        List<BranchPoint> curve = [seed];
        List<BranchStep> steps = [];
        bool isLoop = Extend(seed.Reversed());
        if (!isLoop)
        {
            curve.Reverse();
            Extend(seed);
        }

        LostAt ??= tracer.LostAt;
        _traced.Add(new TracedBranch(branch.Present, steps));
        _diagram.Add(curve);

        // Returns whether the branch came back to the seed.
        bool Extend(BranchPoint start)
        {
            foreach (var (earlierSteps, step) in tracer.Trace(start).Index())
            {
                _cancellation.ThrowIfCancellationRequested();
                _found.AddRange(ThresholdLocator.Within(branch, step));
                steps.Add(step);
                curve.Add(step.To);
                int allowed = _search.IsCostly ? MostCostlyCorrections : MostCorrections;
                IsOverBudget |= _corrections + branch.Corrections > allowed || _found.Count > MostThresholds;
                if (IsOverBudget)
                    return false;
                if (earlierSteps >= StepsToLeaveSeed && branch.Passes(step, seed))
                    return true;
            }

            return false;
        }
    }

    private Threshold[] DistinctThresholds()
    {
        List<Threshold> distinct = [];
        foreach (var (k, threshold) in _found.Index())
        {
            bool isRepeat = _found.Take(k).Any(earlier => AreSame(earlier, threshold));
            if (isRepeat || !_range.NearlyContains(threshold.Value))
                continue;
            bool isAtZero = Math.Abs(threshold.Value) < RoundsToZero * _range.Scale.Unit;
            distinct.Add(isAtZero ? threshold with { Value = 0 } : threshold);
        }

        return [.. distinct.OrderBy(threshold => threshold.Value)];
    }

    private bool AreSame(Threshold a, Threshold b)
    {
        double apart = Math.Abs(_range.Scale.PlaceOf(a.Value) - _range.Scale.PlaceOf(b.Value));
        return a.Kind == b.Kind && apart < SameValue && Enumerable.Range(0, a.State.Length).All(Agrees);

        bool Agrees(int i) => Math.Abs(a.State[i] - b.State[i]) <= SameState * (Math.Abs(a.State[i]) + LeastSize);
    }

    private sealed record TracedBranch(int[] Present, List<BranchStep> Steps);
}
