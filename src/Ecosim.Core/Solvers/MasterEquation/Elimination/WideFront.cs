using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.MasterEquation.Elimination;

/// <summary>
/// The elimination of a <see cref="Densities.Plane.Front"/> in wide numbers, for rates that differ by more than doubles
/// can hold. Each row ends with its node's rate of leaving the block.
/// </summary>
internal sealed class WideFront(Stage stage) : IFront<WideFront>
{
    private readonly Stage _stage = stage;
    private readonly int _exitColumn = stage.Nodes.Length;
    private readonly Wide[] _matrix = new Wide[stage.Nodes.Length * (stage.Nodes.Length + 1)];

    private double?[]? _ownTotals;

    public static WideFront For(Stage stage) => new(stage);

    public void AddRate(int from, int to, double rate) => Row(from)[to] += rate;

    public void AddExit(int pivot, double exit, double total) => Row(pivot)[_exitColumn] += exit;

    public void UseOwnTotal(int pivot, double total)
    {
        _ownTotals ??= new double?[_stage.Pivots];
        _ownTotals[pivot] = total;
    }

    public void TakeUp(WideFront part, int[] positions)
    {
        int gone = part._stage.Pivots;
        for (int i = 0; i < positions.Length; i++)
        {
            var source = part.Row(gone + i)[gone..];
            var target = Row(positions[i]);
            for (int j = 0; j < positions.Length; j++)
                target[positions[j]] += source[j];
            target[_exitColumn] += source[^1];
        }
    }

    public Factor Eliminate(bool isClosed, CancellationToken cancellation)
    {
        var (nodes, pivots, _) = _stage;
        var totals = new Wide[pivots];
        for (int k = 0; k < pivots; k++)
        {
            cancellation.ThrowIfCancellationRequested();
            totals[k] = EliminateNode(k);
        }

        var columns = new Wide[nodes.Length * pivots];
        for (int i = 0; i < nodes.Length; i++)
            Row(i)[..pivots].CopyTo(columns.AsSpan(i * pivots));

        var rows = new Wide[isClosed ? 0 : pivots * _stage.Remaining];
        for (int k = 0; k < pivots && !isClosed; k++)
            Row(k)[pivots.._exitColumn].CopyTo(rows.AsSpan(k * _stage.Remaining));
        return new Factor(_stage, totals, new Entries(columns), new Entries(rows));
    }

    private Span<Wide> Row(int i) => _matrix.AsSpan(i * (_exitColumn + 1), _exitColumn + 1);

    /// <returns>Its total rate out.</returns>
    private Wide EliminateNode(int k)
    {
        var onward = Row(k)[(k + 1)..];
        Wide total = 0;
        foreach (var rate in onward)
            total += rate;
        if (_ownTotals?[k] is double own)
            total = own - Row(k)[k];

        for (int i = k + 1; i < _exitColumn; i++)
        {
            var row = Row(i)[k..];
            if (row[0].IsZero)
                continue;

            row[0] /= total;
            for (int j = 0; j < onward.Length; j++)
            {
                if (!onward[j].IsZero)
                    row[j + 1] += row[0] * onward[j];
            }
        }

        return total;
    }
}
