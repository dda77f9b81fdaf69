namespace Ecosim.Core.Solvers.Densities.Regions;

/// <summary>Where a segment enters a region.</summary>
/// <param name="Fraction">Of the way along the segment.</param>
/// <param name="Margin">The margin that changes sign there.</param>
internal readonly record struct RegionEntry(double Fraction, int Margin);

/// <summary>
/// Finds where segments first enter a region. A margin that changes sign between the ends is bisected. A narrow part of
/// the region shows at neither end, so the way before is then halved until each piece is proved to be outside.
/// </summary>
internal sealed class EntrySearch(BoundRegion region)
{
    /// <summary>What to say of a result if the search <see cref="IsUnsure"/>.</summary>
    public const string Unsure =
        "The condition may hold in a region too narrow to be found, which would make the time shorter.";

    private const int Halvings = 44;

    /// <summary>A part of the region within this share of a segment before a known entry makes no difference.</summary>
    private const double Negligible = 1e-6;

    // The budgets of pieces: for one segment, of which an entry takes about a hundred, and for all.
    private const int MostPiecesInSegment = 5000;
    private const int MostPieces = 3_000_000;

    private int _pieces;

    /// <summary>Whether some piece could be proved neither inside nor outside. No more are then tried.</summary>
    public bool IsUnsure { get; private set; }

    /// <summary>Null if the segment does not enter the region.</summary>
    /// <param name="from">The margins at its start.</param>
    /// <param name="to">The margins at its end.</param>
    /// <param name="stateAt">The state at a fraction of the way. Each coordinate must move one way only.</param>
    public RegionEntry? First(ReadOnlySpan<double> from, ReadOnlySpan<double> to, Func<double, double[]> stateAt)
    {
        var visible = FirstVisible(from, to, stateAt);
        if (region.IsFlat || IsUnsure)
            return visible;
        if (FirstHidden(stateAt, end: visible?.Fraction - Negligible ?? 1) is not double hidden)
            return visible;

        double[] there = region.MarginsAt(stateAt(hidden));
        int margin = 0;
        while (margin < there.Length - 1 && !BoundRegion.ChangesSide(from[margin], there[margin]))
            margin++;
        return new RegionEntry(hidden, margin);
    }

    private RegionEntry? FirstVisible(
        ReadOnlySpan<double> from,
        ReadOnlySpan<double> to,
        Func<double, double[]> stateAt
    )
    {
        RegionEntry? first = null;
        for (int k = 0; k < from.Length; k++)
        {
            if (!BoundRegion.ChangesSide(from[k], to[k]))
                continue;
            var (before, after) = BracketChange(k, from[k]);
            if (after >= first?.Fraction)
                continue;
            if (HoldsAcross(stateAt(before), stateAt(after)))
                first = new RegionEntry(after, k);
        }

        return first;

        (double Before, double After) BracketChange(int k, double atStart) =>
            Bisection.Narrow(0, 1, Halvings, at => !BoundRegion.ChangesSide(atStart, region.MarginsAt(stateAt(at))[k]));
    }

    /// <summary>Margins that change together, as the two sides of == do, count as holding together.</summary>
    private bool HoldsAcross(double[] before, double[] after) =>
        region.Holds([.. region.MarginsAt(before).Zip(region.MarginsAt(after), double.MinNumber)]);

    private double? FirstHidden(Func<double, double[]> stateAt, double end)
    {
        int lastPiece = Math.Min(_pieces + MostPiecesInSegment, MostPieces);
        double? firstOpen = null;
        double? found = end > 0 ? Search(new Bounds(0, end), Halvings) : null;

        // The bounds are a little loose, so the last pieces before an entry stay open too.
        IsUnsure = firstOpen is double open && !(found - open < Negligible);
        return found;

        double? Search(Bounds piece, int halvings)
        {
            _pieces++;
            double[] first = stateAt(piece.Low);
            double[] last = stateAt(piece.High);
            if (!region.MayHoldIn([.. first.Zip(last, Bounds.Between)]))
                return null;
            if (halvings > 0 && _pieces < lastPiece)
            {
                var halves = piece.Halves();
                return Search(halves[0], halvings - 1) ?? Search(halves[1], halvings - 1);
            }

            if (halvings == 0 && HoldsAcross(first, last))
                return piece.High;
            firstOpen ??= piece.Low;
            return null;
        }
    }
}
