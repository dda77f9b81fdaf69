using Ecosim.Core;

namespace Ecosim.Experiments.Planning;

/// <summary>Names that vary together: one key of a sweep, or all the columns of a list of scenarios.</summary>
/// <param name="Columns">The values of each name, all of one length.</param>
internal sealed record Factor(string[] Names, double[][] Columns, string[]? Labels = null)
{
    public int Count => Labels?.Length ?? Columns[0].Length;
}

/// <summary>The points of an experiment: every combination of its factors, the last varying fastest.</summary>
internal sealed class Grid(IReadOnlyList<Factor> factors)
{
    public string[] Names { get; } = [.. factors.SelectMany(factor => factor.Names)];

    public int Count { get; } = factors.Aggregate(1, (product, factor) => product * factor.Count);

    /// <summary>Only the first factor can have labels.</summary>
    public bool HasLabels => factors is [{ Labels: not null }, ..];

    public IReadOnlyList<Factor> Factors => factors;

    /// <summary>The value of each of the <see cref="Names"/>.</summary>
    public double[] ValuesAt(int point)
    {
        var values = new List<double>(Names.Length);
        int pointsPerRow = Count;
        foreach (var factor in factors)
        {
            pointsPerRow /= factor.Count;
            int row = point / pointsPerRow % factor.Count;
            foreach (double[] column in factor.Columns)
                values.Add(column[row]);
        }

        return [.. values];
    }

    public string? LabelAt(int point)
    {
        if (factors is not [{ Labels: { } labels }, ..])
            return null;
        int pointsPerLabel = Count / labels.Length;
        return labels[point / pointsPerLabel];
    }

    /// <summary>For messages: " at E1 = 2, beta = 0.1", or nothing where there is no sweep.</summary>
    public string Mention(int point)
    {
        var settings = Names.Zip(ValuesAt(point), (name, value) => $"{name} = {Numbers.Exact(value)}");
        return Names.Length == 0 ? "" : $" at {string.Join(", ", settings)}";
    }
}
