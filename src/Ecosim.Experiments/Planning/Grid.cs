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

    public double[] ValuesAt(int point)
    {
        var values = new double[Names.Length];
        for (int f = factors.Count - 1, name = values.Length; f >= 0; f--)
        {
            (point, int row) = Math.DivRem(point, factors[f].Count);
            for (int column = factors[f].Columns.Length - 1; column >= 0; column--)
                values[--name] = factors[f].Columns[column][row];
        }

        return values;
    }

    public string? LabelAt(int point) => HasLabels ? factors[0].Labels?[point / (Count / factors[0].Count)] : null;

    /// <summary>For messages: " at E1 = 2, beta = 0.1", or nothing where there is no sweep.</summary>
    public string Mention(int point) =>
        Names.Length == 0 ? "" : $" at {string.Join(", ", Names.Zip(ValuesAt(point), (name, value) => $"{name} = {Numbers.Exact(value)}"))}";
}
