namespace Ecosim.Core.Expressions;

/// <summary>Finds what a misspelt name probably meant.</summary>
public static class Spelling
{
    private const int MostListed = 24;

    /// <summary>A sentence, with a leading space, that offers the nearest valid name or else lists them.</summary>
    public static string Suggest(string typed, IReadOnlyCollection<string> valid)
    {
        if (valid.Count == 0)
            return "";
        var (nearest, distance) = valid.Select(name => (name, distance: Distance(typed, name))).MinBy(candidate => candidate.distance);
        bool isClose = distance <= Math.Max(1, Math.Max(typed.Length, nearest.Length) * 0.45) && distance < Math.Max(typed.Length, nearest.Length);
        return isClose
            ? $" Did you mean '{nearest}'?"
            : $" Choose from: {string.Join(", ", valid.Take(MostListed))}{(valid.Count > MostListed ? ", ..." : "")}.";
    }

    /// <summary>Edits needed, where swapping neighbours is one edit and a change of case a small part of one.</summary>
    private static double Distance(string a, string b)
    {
        const int Longest = 64;
        (a, b) = (a[..Math.Min(a.Length, Longest)], b[..Math.Min(b.Length, Longest)]);
        var cost = new double[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    cost[i, j] = i + j;
                    continue;
                }

                double change = a[i - 1] == b[j - 1] ? 0 : char.ToUpperInvariant(a[i - 1]) == char.ToUpperInvariant(b[j - 1]) ? 0.1 : 1;
                cost[i, j] = Math.Min(cost[i - 1, j - 1] + change, Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1);
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 0.9);
            }
        }

        return cost[a.Length, b.Length];
    }
}
