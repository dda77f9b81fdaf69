using System.ComponentModel;

namespace Ecosim.Core.Expressions;

/// <summary>Finds what a misspelt name probably meant.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Spelling
{
    /// <summary>A longer list of the valid names is cut short.</summary>
    private const int MostListed = 24;

    /// <summary>A name is offered if it takes at most one edit, or this many for each character.</summary>
    private const double MostEditsPerCharacter = 0.45;

    /// <summary>Only so many characters are compared, since the work grows as the square of the length.</summary>
    private const int LongestCompared = 64;

    // The commonest slips count as less than one edit, so that they win ties.
    private const double CostOfCase = 0.1;
    private const double CostOfSwap = 0.9;

    /// <summary>A sentence, with a leading space, that offers the nearest valid name or else lists them.</summary>
    public static string Suggest(string typed, IReadOnlyCollection<string> valid)
    {
        if (valid.Count == 0)
            return "";
        if (Nearest(typed, valid) is string nearest)
            return $" Did you mean '{nearest}'?";

        string listed = string.Join(", ", valid.Take(MostListed));
        string more = valid.Count > MostListed ? ", ..." : "";
        return $" Choose from: {listed}{more}.";
    }

    /// <summary>The nearest valid name; null if none is close.</summary>
    internal static string? Nearest(string typed, IEnumerable<string> valid) =>
        valid.MinBy(name => Distance(typed, name)) is string nearest && IsClose(typed, nearest) ? nearest : null;

    private static bool IsClose(string a, string b)
    {
        double distance = Distance(a, b);
        int length = Math.Max(a.Length, b.Length);
        bool hasSomethingInCommon = distance < length;
        return hasSomethingInCommon && distance <= Math.Max(1, length * MostEditsPerCharacter);
    }

    /// <summary>The cheapest insertions, deletions, changes and swaps that turn a into b (Damerau, 1964).</summary>
    private static double Distance(string a, string b)
    {
        int rows = Math.Min(a.Length, LongestCompared);
        int columns = Math.Min(b.Length, LongestCompared);

        // cost[i, j] is the distance from the first i characters of a to the first j of b.
        var cost = new double[rows + 1, columns + 1];
        for (int i = 0; i <= rows; i++)
            cost[i, 0] = i;
        for (int j = 0; j <= columns; j++)
            cost[0, j] = j;

        for (int i = 1; i <= rows; i++)
        {
            for (int j = 1; j <= columns; j++)
            {
                double byChanging = cost[i - 1, j - 1] + CostOfChange(a[i - 1], b[j - 1]);
                double byInsertingOrDeleting = Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1;
                cost[i, j] = Math.Min(byChanging, byInsertingOrDeleting);

                bool areSwapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
                if (areSwapped)
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + CostOfSwap);
            }
        }

        return cost[rows, columns];
    }

    private static double CostOfChange(char from, char to)
    {
        if (from == to)
            return 0;
        return char.ToUpperInvariant(from) == char.ToUpperInvariant(to) ? CostOfCase : 1;
    }
}
