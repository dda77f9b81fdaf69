using Tomlyn.Syntax;

namespace Ecosim.Experiments.Input.Toml;

/// <summary>
/// "0,5" in a list is two values to TOML. It gives itself away beside commas that have a space, as in [0,5, 1,5], or by
/// a zero that starts every pair, as in [0,1,0,2].
/// </summary>
internal static class DecimalCommas
{
    /// <summary>A warning, if the list seems to have decimal commas.</summary>
    public static string? Doubt(ArraySyntax list)
    {
        // A list in braces gives the ends of a range, so [0,5] is meant as two values.
        if (list.Parent?.Parent is InlineTableItemSyntax)
            return null;

        ValueSyntax?[] values = [.. list.Items.Select(item => item.Value)];
        var commas = values.Zip(values.Skip(1), (left, right) => new Comma(left, right)).ToList();
        if (commas.Find(comma => comma.CouldBeDecimal) is not { } suspect)
            return null;
        if (!commas.Exists(comma => comma.HasSpace) && !IsPairsFromZero(commas))
            return null;

        string? whole = suspect.Left?.ToString().Trim();
        string? fraction = suspect.Right?.ToString().Trim();
        return $"'{whole},{fraction}' was read as two values. "
            + $"If you meant one, write {whole}.{fraction}; if two, put a space after the comma.";
    }

    private static bool IsPairsFromZero(List<Comma> commas)
    {
        bool isInPairs = commas.Count % 2 == 1;
        var withinPairs = commas.Where((_, index) => index % 2 == 0);
        return isInPairs
            && withinPairs.All(comma => comma.CouldBeDecimal && comma.Left is IntegerValueSyntax { Value: 0 });
    }

    /// <summary>The comma between two neighbours in a list.</summary>
    private sealed record Comma(ValueSyntax? Left, ValueSyntax? Right)
    {
        /// <summary>A span ends at its last character, so with only a comma between, the next starts two on.</summary>
        public bool HasSpace => Right?.Span.Start.Offset != Left?.Span.End.Offset + 2;

        public bool CouldBeDecimal => !HasSpace && Left is IntegerValueSyntax && Right is IntegerValueSyntax;
    }
}
