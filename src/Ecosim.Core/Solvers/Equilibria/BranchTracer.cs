namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>Follows a branch by pseudo-arclength steps, and narrows down each change in its number of unstable eigenvalues.</summary>
internal sealed class BranchTracer(Branch branch, double low, double high, Stretch parameter, List<Threshold> found)
{
    private const double LongestStep = 0.3;
    private const double ShortestStep = 1e-9;
    private const int MostSteps = 20_000;

    /// <summary>The steps taken, each from one point to the next.</summary>
    public IEnumerable<(BranchPoint From, BranchPoint To)> Trace(BranchPoint start)
    {
        var (point, landmark, step) = (start, start, 1e-3);
        for (int taken = 0; point.Parameter >= low && point.Parameter <= high && !point.Place.SkipLast(1).Any(u => Math.Abs(u) > 60); taken++)
        {
            step = Math.Min(Math.Min(step, LongestStep), (high - low) / 100 / Math.Abs(point.Tangent[^1] * parameter.Slope(point.Place[^1])));
            var next = branch.Correct([.. point.Place.Zip(point.Tangent, (u, direction) => u + (step * direction))], point.Tangent);
            if (next is null || (step > 1e-5 && !IsGradual(point, next)))
            {
                if ((step /= 2) >= ShortestStep && taken < MostSteps)
                    continue;

                // Beyond its range a parameter may make no sense, so a branch may well end there.
                LostAt = Math.Min(point.Parameter - low, high - point.Parameter) > 1e-6 * (high - low) ? point.Parameter : LostAt;
                yield break;
            }
            Locate(point, next, point.Tangent[^1] * next.Tangent[^1] < 0, 0);
            yield return (point, next);
            (point, step) = (next, 1.4 * step);

            // A species that falls to zero, or grows without bound, at some value of the parameter takes for ever in logarithms.
            if (point.Place.Zip(landmark.Place, (a, b) => Math.Abs(a - b)).Max() > 2)
            {
                if (Math.Abs(point.Place[^1] - landmark.Place[^1]) < 1e-7)
                    yield break;
                landmark = point;
            }
            if (taken >= MostSteps)
            {
                LostAt = point.Parameter;
                yield break;
            }
        }
    }

    /// <summary>Where the branch could not be followed further, if anywhere.</summary>
    public double? LostAt { get; private set; }

    /// <summary>Steps shorten as an eigenvalue nears the axis, so that a brief crossing is not stepped over.</summary>
    private static bool IsGradual(BranchPoint a, BranchPoint b) => a.Tangent.Zip(b.Tangent, (u, v) => u * v).Sum() > 0.99 && a.Eigenvalues.Zip(b.Eigenvalues).All(pair =>
        Math.Abs(pair.First.Real - pair.Second.Real) <= (0.5 * Math.Max(Math.Abs(pair.First.Real), Math.Abs(pair.Second.Real))) + (1e-9 * Math.Abs(pair.First.Imaginary)));

    private void Locate(BranchPoint a, BranchPoint b, bool turns, int depth)
    {
        if (a.Unstable == b.Unstable || a.Eigenvalues.Length != b.Eigenvalues.Length)
            return;
        if (depth < 44 && branch.Between(a, b, 0.5) is { } middle)
        {
            Locate(a, middle, turns, depth + 1);
            Locate(middle, b, turns, depth + 1);
            return;
        }
        var crossing = (a.Unstable > b.Unstable ? a : b).Eigenvalues[Math.Max(a.Unstable, b.Unstable) - 1];
        var kind = crossing.Imaginary != 0 && (a.Unstable - b.Unstable) % 2 == 0 ? ThresholdKind.Hopf : turns ? ThresholdKind.Fold : ThresholdKind.Transcritical;
        found.Add(new(kind, (a.Parameter + b.Parameter) / 2, [.. a.State.Zip(b.State, (from, to) => (from + to) / 2)]));
    }
}
