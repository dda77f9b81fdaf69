namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>Keeps enough points of each branch to draw it by, and both sides of each change in stability.</summary>
internal sealed class BifurcationDiagram(ParameterRange range)
{
    // A point is kept once the parameter has moved by such a part of its range, or a species of its largest size.
    private const int PointsAcrossRange = 60;
    private const int PointsAcrossSpecies = 40;

    private readonly List<DiagramPoint> _points = [];
    private int _branches;

    public IReadOnlyList<DiagramPoint> Points => _points;

    /// <param name="curve">The points of one branch, in order along it.</param>
    public void Add(IEnumerable<BranchPoint> curve)
    {
        BranchPoint[] shown = [.. curve.Where(point => range.NearlyContains(point.Parameter))];
        if (shown.Length == 0)
            return;

        double[] sizes = [.. shown[0].State.Select((_, i) => shown.Max(point => Math.Abs(point.State[i])))];
        foreach (var (k, point) in shown.Index())
        {
            bool isEnd = k == 0 || k == shown.Length - 1;
            if (isEnd || shown[k - 1].UnstableCount != shown[k + 1].UnstableCount || HasMovedOn(point, sizes))
                _points.Add(new DiagramPoint(_branches, point.Parameter, point.State, point.UnstableCount == 0));
        }

        _branches++;
    }

    private bool HasMovedOn(BranchPoint point, double[] sizes)
    {
        var last = _points[^1];
        if (Math.Abs(point.Parameter - last.Value) > range.Width / PointsAcrossRange)
            return true;
        var species = Enumerable.Range(0, sizes.Length);
        return species.Any(i => Math.Abs(point.State[i] - last.State[i]) > sizes[i] / PointsAcrossSpecies);
    }
}
