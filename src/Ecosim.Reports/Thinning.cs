namespace Ecosim.Reports;

/// <summary>How a large sweep is cut down to what a page can hold.</summary>
internal static class Thinning
{
    /// <summary>The swept names that get a figure of their own.</summary>
    public const int MostAxes = 6;

    /// <summary>The values along a line.</summary>
    public const int MostOnLine = 1500;

    /// <summary>The times along a trajectory or a survival curve.</summary>
    public const int MostTimes = 1000;

    /// <summary>The cells along each side of a heat map.</summary>
    public const int MostOnSide = 120;

    /// <summary>The combinations that selectors offer of the swept names that a plot does not show.</summary>
    public const int MostCombinations = 40;

    /// <summary>The points at which densities, paths and diagrams are drawn.</summary>
    public const int MostDetailed = 48;

    /// <summary>The characters shown of a label, or of a long list of points.</summary>
    private const int MostCharacters = 200;

    /// <summary>The start of a text, with dots if there was more.</summary>
    public static string Shortened(ReadOnlySpan<char> text)
    {
        if (text.Length <= MostCharacters)
            return text.ToString();
        int length = char.IsLowSurrogate(text[MostCharacters]) ? MostCharacters - 1 : MostCharacters;
        return $"{text[..length]}...";
    }

    /// <summary>At most so many, evenly spread, with the first and the last.</summary>
    public static T[] Thin<T>(this IEnumerable<T> items, int most)
    {
        T[] all = [.. items];
        if (all.Length <= most)
            return all;
        var kept = new T[most];
        for (long k = 0; k < most; k++)
            kept[k] = all[k * (all.Length - 1) / (most - 1)];
        return kept;
    }
}
