namespace Ecosim.Experiments.Input.Parts;

/// <summary>What the readers of a model's tables share.</summary>
internal static class Entries
{
    /// <summary>The names in a table, if there are not too many.</summary>
    /// <param name="what">What they are, in the plural.</param>
    public static string[] NamesIn(Section table, int limit, string what)
    {
        string[] names = [.. table.Keys];
        if (names.Length <= limit)
            return names;
        throw new InputException(
            table.Where(names[limit]),
            $"the model has {names.Length} {what}: the limit is {limit}."
        );
    }

    /// <param name="example">A value to show if the key is missing.</param>
    public static Formula RequiredFormula(this Section table, string key, string example) =>
        table.Formula(key) ?? throw table.Missing(key, example);
}
