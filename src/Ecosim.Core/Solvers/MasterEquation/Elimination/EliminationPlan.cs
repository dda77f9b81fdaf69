namespace Ecosim.Core.Solvers.MasterEquation.Elimination;

/// <summary>The elimination of some nodes, which leaves rates among their neighbours.</summary>
/// <param name="Nodes">The nodes that go, and then those neighbours.</param>
/// <param name="Pivots">The number that go.</param>
/// <param name="Parts">
/// The number of earlier stages whose remainders it takes up. They are the last not yet taken.
/// </param>
internal sealed record Stage(int[] Nodes, int Pivots, int Parts)
{
    public int Remaining => Nodes.Length - Pivots;
}

/// <summary>
/// The order of nested dissection (George, 1973) for any block, with its cost. Unlike a grid's, the fronts are not
/// known beforehand, so they are worked out here, and a block that is too large is refused before any arithmetic.
/// </summary>
internal sealed class EliminationPlan
{
    /// <summary>A set of no more nodes than this is eliminated whole.</summary>
    private const int LargestLeaf = 12;

    private readonly Block _block;
    private readonly Bisector _bisector;
    private readonly CancellationToken _cancellation;
    private readonly bool[] _isGone;

    /// <summary>For each node, the number of the last stage that listed it, from 1.</summary>
    private readonly int[] _listedIn;

    private double _factorNumbers;
    private double _largestFront;

    /// <param name="last">The node that is eliminated last.</param>
    public EliminationPlan(Block block, int last, CancellationToken cancellation)
    {
        _block = block;
        _bisector = new Bisector(block);
        _cancellation = cancellation;
        _isGone = new bool[block.Count];
        _listedIn = new int[block.Count];

        int[] others = [.. Enumerable.Range(0, block.Count).Where(node => node != last)];
        AddStage([last], Dissect(others));
    }

    /// <summary>Each comes after its parts.</summary>
    public List<Stage> Stages { get; } = [];

    /// <summary>The multiplications that it takes.</summary>
    public double Operations { get; private set; }

    /// <summary>
    /// The numbers that are held at once: the factors, and the largest front with as much for its parts.
    /// </summary>
    public double Numbers => _factorNumbers + (2 * _largestFront);

    /// <returns>The stage that finishes the nodes, if there are any.</returns>
    private Stage[] Dissect(int[] nodes)
    {
        if (nodes.Length == 0)
            return [];
        if (nodes.Length <= LargestLeaf)
            return [AddStage(nodes, parts: [])];

        _cancellation.ThrowIfCancellationRequested();
        var cut = _bisector.Bisect(nodes);
        return [AddStage(cut.Separator, [.. Dissect(cut.Lower), .. Dissect(cut.Upper)])];
    }

    private Stage AddStage(int[] pivots, Stage[] parts)
    {
        foreach (int pivot in pivots)
            _isGone[pivot] = true;

        List<int> nodes = [.. pivots];
        foreach (var part in parts)
            AddRemaining(nodes, part.Nodes.AsSpan(part.Pivots));
        foreach (int pivot in pivots)
        {
            AddRemaining(nodes, _block.Outward.Targets(pivot));
            AddRemaining(nodes, _block.Inward.Targets(pivot));
        }

        var stage = new Stage([.. nodes], pivots.Length, parts.Length);
        Stages.Add(stage);
        AddCost(stage);
        return stage;
    }

    private void AddRemaining(List<int> nodes, ReadOnlySpan<int> candidates)
    {
        int stage = Stages.Count + 1;
        foreach (int node in candidates)
        {
            if (_isGone[node] || _listedIn[node] == stage)
                continue;
            _listedIn[node] = stage;
            nodes.Add(node);
        }
    }

    private void AddCost(Stage stage)
    {
        // Each pivot updates the square of the nodes after it.
        double size = stage.Nodes.Length;
        double rest = stage.Remaining;
        Operations += ((size * size * size) - (rest * rest * rest)) / 3;
        _factorNumbers += stage.Pivots * (_block.IsClosed ? size : size + rest);
        _largestFront = Math.Max(_largestFront, size * size);
        Budget.RequireRoomFor(Numbers);
    }
}
