using System.Runtime.InteropServices;

namespace Ecosim.Core.Solvers.MasterEquation.States;

/// <summary>Rates between numbered states, row by row. A row may name a target more than once.</summary>
internal sealed class SparseRates
{
    private readonly List<int> _rowStarts = [0];
    private readonly List<int> _targets = [];
    private readonly List<double> _rates = [];

    public int Rows => _rowStarts.Count - 1;

    public ReadOnlySpan<int> Targets(int row) =>
        CollectionsMarshal.AsSpan(_targets)[_rowStarts[row].._rowStarts[row + 1]];

    public ReadOnlySpan<double> Rates(int row) =>
        CollectionsMarshal.AsSpan(_rates)[_rowStarts[row].._rowStarts[row + 1]];

    public double Total(int row)
    {
        double total = 0;
        foreach (double rate in Rates(row))
            total += rate;
        return total;
    }

    /// <summary>Adds to the row that is being written.</summary>
    public void Add(int target, double rate)
    {
        _targets.Add(target);
        _rates.Add(rate);
    }

    public void EndRow() => _rowStarts.Add(_targets.Count);

    /// <summary>The same rates by the state that they lead to, so that its "targets" are their sources.</summary>
    public SparseRates Transposed()
    {
        var counts = new int[Rows];
        foreach (int target in _targets)
            counts[target]++;

        SparseRates transposed = new();
        foreach (int count in counts)
            transposed._rowStarts.Add(transposed._rowStarts[^1] + count);
        CollectionsMarshal.SetCount(transposed._targets, _targets.Count);
        CollectionsMarshal.SetCount(transposed._rates, _rates.Count);

        int[] free = [.. transposed._rowStarts];
        for (int row = 0; row < Rows; row++)
        {
            for (int k = _rowStarts[row]; k < _rowStarts[row + 1]; k++)
            {
                int place = free[_targets[k]]++;
                transposed._targets[place] = row;
                transposed._rates[place] = _rates[k];
            }
        }

        return transposed;
    }
}
