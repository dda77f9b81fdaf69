using Ecosim.Core;

namespace Ecosim.Reports;

/// <summary>A swept name, or the label, that takes more than one value.</summary>
/// <param name="Index">Its place among the point columns.</param>
/// <param name="Levels">The distinct values, in order. A label's are the numbers of its texts.</param>
/// <param name="Labels">The texts; null for a swept name.</param>
internal sealed record Dimension(int Index, string Name, double[] Levels, string[]? Labels)
{
    /// <summary>The least ratio of the last level to the first that earns a logarithmic axis.</summary>
    private const double LeastLogarithmicSpan = 20;

    /// <summary>
    /// The middle level must also be below this share of the last. With even steps it is about a half.
    /// </summary>
    private const double GreatestLogarithmicMiddle = 0.35;

    private const int ShownDigits = 8;

    /// <summary>Whether the values are spread by factors.</summary>
    public bool IsLogarithmic
    {
        get
        {
            if (Labels is not null || Levels.Length < 3)
                return false;
            bool isWide = Levels[0] > 0 && Levels[^1] >= LeastLogarithmicSpan * Levels[0];
            return isWide && Levels[Levels.Length / 2] < GreatestLogarithmicMiddle * Levels[^1];
        }
    }

    public string Show(double level) => Labels?[(int)level] ?? Numbers.Brief(level, ShownDigits);

    /// <summary>As in "r = 0.5".</summary>
    public string ShowWithName(double level) => $"{Name} = {Show(level)}";
}
