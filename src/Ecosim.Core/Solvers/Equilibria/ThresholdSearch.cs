namespace Ecosim.Core.Solvers.Equilibria;

public enum ThresholdKind { Hopf, Fold, Transcritical }

/// <summary>A value of the parameter at which an equilibrium gains or loses an unstable direction.</summary>
public sealed record Threshold(ThresholdKind Kind, double Value, double[] State);

/// <summary>A point of a bifurcation diagram.</summary>
public sealed record DiagramPoint(int Branch, double Value, double[] State, bool IsStable);

/// <summary>
/// Searches for equilibria at values spread over a parameter's range, and follows the branch through each one that
/// no earlier branch passed. Then it searches again beside each threshold, where short branches begin.
/// </summary>
public sealed class ThresholdSearch
{
    private const int Samples = 24;

    private readonly EquilibriumSearch _search;
    private readonly double[] _parameters;
    private readonly int _varied;
    private readonly (double Low, double High) _range;
    private readonly Stretch _stretch;
    private readonly List<Threshold> _found = [];
    private readonly List<(int[] Present, BranchPoint From, BranchPoint To)> _steps = [];
    private readonly List<DiagramPoint> _diagram = [];

    /// <param name="varied">The position of the parameter among the <paramref name="parameters"/>.</param>
    public ThresholdSearch(EquilibriumSearch search, double[] parameters, int varied, double low, double high, CancellationToken cancellation)
    {
        (_search, _parameters, _varied, _range) = (search, [.. parameters], varied, (low, high));
        _stretch = new(low * high > 0 ? Math.Min(Math.Abs(low), Math.Abs(high)) : 1e-6 * (high - low));

        // The odd offset keeps the samples off round values, where equilibria tend to be degenerate.
        double[] fractions = [1.37e-6, .. Enumerable.Range(0, Samples).Select(k => (k + 0.4721) / Samples), 1 - 1.37e-6];
        double first = _stretch.To(low), last = _stretch.To(high);
        Explore([.. fractions.Select(part => low + (part * (high - low))), .. last - first > 3 ? fractions.Select(part => _stretch.From(first + (part * (last - first)))) : []], cancellation);
        for (int seen = 0, rounds = 0; seen < _found.Count && rounds < 4; rounds++)
        {
            double[] beside = [.. _found.Skip(seen).Where(threshold => threshold.Kind == ThresholdKind.Transcritical)
                .SelectMany(threshold => new[] { -1e-4, 1e-4 }.Select(shift => _stretch.From(_stretch.To(threshold.Value) + shift)))];
            seen = _found.Count;
            Explore(beside, cancellation);
        }
    }

    public IReadOnlyList<Threshold> Thresholds => [.. _found.Where((threshold, k) => IsInRange(threshold.Value) && !_found.Take(k).Any(earlier => AreSame(earlier, threshold)))
        .Select(threshold => threshold with { Value = Math.Abs(threshold.Value) < 1e-9 * _stretch.Scale ? 0 : threshold.Value }).OrderBy(threshold => threshold.Value)];

    public IReadOnlyList<DiagramPoint> Diagram => _diagram;

    /// <summary>A value at which a branch could not be followed further, if there is one.</summary>
    public double? LostAt { get; private set; }

    /// <summary>Whether the search for equilibria was incomplete anywhere, or met a line of them.</summary>
    public bool IsPartial { get; private set; }

    private static bool AreClose(double[] a, double[] b, double tolerance) => a.Zip(b).All(pair => Math.Abs(pair.First - pair.Second) <= tolerance * (Math.Abs(pair.First) + 1e-6));

    private bool AreSame(Threshold a, Threshold b) => a.Kind == b.Kind && Math.Abs(_stretch.To(a.Value) - _stretch.To(b.Value)) < 1e-7 && AreClose(a.State, b.State, 1e-3);

    private bool IsInRange(double value) => Math.Max(_range.Low - value, value - _range.High) <= 1e-10 * Math.Max(Math.Abs(value), _stretch.Scale);

    private double[] ParametersAt(double value)
    {
        _parameters[_varied] = value;
        return _parameters;
    }

    private void Explore(double[] values, CancellationToken cancellation)
    {
        foreach (double value in values.Where(IsInRange))
        {
            var set = _search.FindAll(ParametersAt(value), cancellation);
            IsPartial |= set.IsPartial || set.HasContinuum;
            foreach (var equilibrium in set.Equilibria.Where(one => one.Kind != EquilibriumKind.Degenerate))
            {
                int[] present = [.. Enumerable.Range(0, equilibrium.State.Length).Where(i => equilibrium.State[i] != 0 || _search.Rates.Model.Species[i].IsSigned)];
                var branch = new Branch(at => _search.Rates.At(ParametersAt(at)), present, _stretch);
                if (branch.Begin(equilibrium.State, value, 1) is { } seed && !_steps.Exists(step => step.Present.SequenceEqual(present) && Passes(branch, step.From, step.To, seed)))
                    Follow(branch, present, seed, cancellation);
            }
        }
    }

    private static bool Passes(Branch branch, BranchPoint from, BranchPoint to, BranchPoint seed)
    {
        double square = 0, along = 0, distance = 0;
        for (int k = 0; k < seed.Place.Length; k++)
        {
            double chord = to.Place[k] - from.Place[k], offset = seed.Place[k] - from.Place[k];
            (square, along, distance) = (square + (chord * chord), along + (chord * offset), distance + (offset * offset));
        }
        return along >= -0.05 * square && distance <= 1.2 * square && branch.Correct([.. from.Place.Zip(to.Place, (a, b) => a + (along / square * (b - a)))], [.. to.Place.Zip(from.Place, (b, a) => b - a)]) is { } met
            && met.Place.Zip(seed.Place).All(pair => Math.Abs(pair.First - pair.Second) < 1e-6);
    }

    private void Follow(Branch branch, int[] present, BranchPoint seed, CancellationToken cancellation)
    {
        var tracer = new BranchTracer(branch, _range.Low, _range.High, _stretch, _found);
        List<BranchPoint> curve = [seed];
        foreach (var start in new[] { seed with { Tangent = Array.ConvertAll(seed.Tangent, part => -part) }, seed })
        {
            curve.Reverse();
            bool isLoop = false;
            foreach (var (index, (from, to)) in tracer.Trace(start).Index())
            {
                cancellation.ThrowIfCancellationRequested();
                _steps.Add((present, from, to));
                curve.Add(to);
                if (isLoop = index > 8 && Passes(branch, from, to, seed))
                    break;
            }
            if (isLoop)
                break;
        }
        LostAt ??= tracer.LostAt;
        Sketch([.. curve.Where(point => IsInRange(point.Parameter))]);
    }

    /// <summary>Keeps enough points to draw the branch by, and both sides of each change in stability.</summary>
    private void Sketch(BranchPoint[] curve)
    {
        int number = _diagram.Count == 0 ? 0 : _diagram[^1].Branch + 1;
        double[] sizes = [.. Enumerable.Range(0, curve.Length == 0 ? 0 : curve[0].State.Length).Select(i => curve.Max(point => Math.Abs(point.State[i])))];
        foreach (var (k, point) in curve.Index())
        {
            if (k == 0 || k == curve.Length - 1 || curve[k - 1].Unstable != curve[k + 1].Unstable || Math.Abs(point.Parameter - _diagram[^1].Value) > (_range.High - _range.Low) / 60
                || sizes.Index().Any(size => Math.Abs(point.State[size.Index] - _diagram[^1].State[size.Index]) > size.Item / 40))
            {
                _diagram.Add(new(number, point.Parameter, point.State, point.Unstable == 0));
            }
        }
    }
}
