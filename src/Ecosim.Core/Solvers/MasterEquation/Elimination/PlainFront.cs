using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities.Plane;

namespace Ecosim.Core.Solvers.MasterEquation.Elimination;

/// <summary>A front in doubles, which vector instructions eliminate.</summary>
internal sealed class PlainFront(Stage stage) : IFront<PlainFront>
{
    /// <summary>
    /// Underflow loses rates below 1e-308. That cannot show while no path waits longer than this for a later node,
    /// whether the wait is counted in time or in jumps.
    /// </summary>
    private const double LongestWait = 1e250;

    private Front _front = Front.Rent(stage.Nodes);

    public static PlainFront For(Stage stage) => new(stage);

    public void AddRate(int from, int to, double rate) => _front.Row(from)[to] += rate;

    public void AddExit(int pivot, double exit, double total)
    {
        var row = _front.Row(pivot);
        row[_front.ExitColumn] += exit;
        row[_front.TimeColumn] += Math.Max(total, 1);
    }

    public void UseOwnTotal(int pivot, double total)
    {
        _front = _front with { OwnTotals = _front.OwnTotals ?? new double?[stage.Nodes.Length] };
        _front.OwnTotals![pivot] = total;
    }

    public void TakeUp(PlainFront part, int[] positions)
    {
        _front.Add(part._front, positions);
        part._front.Release();
    }

    public Factor? Eliminate(bool isClosed, CancellationToken cancellation)
    {
        int pivots = stage.Pivots;
        _front.Eliminate(pivots, cancellation);

        var totals = new Wide[pivots];
        var rows = new double[isClosed ? 0 : pivots * stage.Remaining];
        for (int k = 0; k < pivots; k++)
        {
            double total = _front.TotalOut(k);
            bool isLastOfClosed = isClosed && k == stage.Nodes.Length - 1;
            if (!isLastOfClosed && !(_front.Row(k)[_front.TimeColumn] / total < LongestWait))
                return null;

            totals[k] = total;
            if (!isClosed)
                _front.Row(k)[pivots.._front.ExitColumn].CopyTo(rows.AsSpan(k * stage.Remaining));
        }

        var factor = new Factor(stage, totals, new Entries(_front.Multipliers(pivots)), new Entries(rows));
        _front = _front.Remainder(pivots);
        return factor;
    }
}
