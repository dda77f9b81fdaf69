using System.Text.RegularExpressions;

namespace Ecosim.Experiments.Input.Csv;

/// <summary>A cell of the header, as a name and the unit that follows it.</summary>
/// <param name="Text">As it was written.</param>
/// <param name="Unit">Empty if there is none.</param>
internal sealed partial record ColumnTitle(string Text, string Name, string Unit)
{
    public bool IsLabel => Name.Equals(ScenarioFile.Label, StringComparison.OrdinalIgnoreCase);

    public bool IsEmpty => Text.Length == 0;

    /// <summary>Whether it is what R or pandas calls a column that was saved without a name.</summary>
    public bool IsPlaceholder => Placeholder().IsMatch(Text);

    /// <summary>Whether it is a usual heading over the numbers or names of the rows.</summary>
    public bool NamesRows => RowWord().IsMatch(Name);

    public bool IsInPercent => Percent().IsMatch(Unit);

    /// <summary>Whether the unit says that the numbers are scaled, as "1000 t" does.</summary>
    public bool HasScale => Scale().IsMatch(Unit);

    public static ColumnTitle Of(string cell)
    {
        var match = NameAndUnit().Match(cell);
        if (!match.Success)
            return new ColumnTitle(cell, Name: cell, Unit: "");
        return new ColumnTitle(cell, match.Groups["name"].Value, match.Groups["unit"].Value);
    }

    /// <summary>As in r (1/yr), K [t], q (1/(boat yr)) and h %.</summary>
    [GeneratedRegex(
        @"^(?<name>[^\s(\[（%]+)\s*"
            + @"(\((?<unit>([^()]|\([^()]*\))*)\)|\[(?<unit>[^\[\]]*)\]|（(?<unit>[^（）]*)）|(?<unit>%))$"
    )]
    private static partial Regex NameAndUnit();

    /// <summary>Saving and reading again adds another each time, with a number after it.</summary>
    [GeneratedRegex(@"^(Unnamed: \d+|\.\.\.\d+|X1?|V1|Column1|level_\d+|index|[Rr]ow\.?names?|rowid)(\.\d+)?$")]
    private static partial Regex Placeholder();

    [GeneratedRegex(
        @"^((scenario|case|run|row|point|sample|set|name)([ _.]?(id|no\.?|number|name))?"
            + @"|id|index|no\.?|nr\.?|number|#|序号|编号)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex RowWord();

    [GeneratedRegex(@"[%％]|per ?cent|\bpct\b", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Percent();

    [GeneratedRegex(
        @"10|000|\de-?\d|‰|thousand|illion|\b(log|ln)\b|[千万亿]",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Scale();
}
