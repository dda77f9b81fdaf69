using Ecosim.Core.Expressions;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Input.Csv;

/// <summary>
/// The names that a column of points could set: those that an experiment declares, and those that its expressions use.
/// They are gathered before the experiment is checked, so whatever is malformed is passed over.
/// </summary>
internal sealed class KnownNames
{
    /// <summary>The keys whose texts are no expressions, though a single word would read as one.</summary>
    private static readonly string[] ProseKeys =
    [
        "name",
        "description",
        "about",
        "points",
        "labels",
        "kind",
        "methods",
    ];

    private readonly HashSet<string> _names = [];

    public KnownNames(TomlTable experiment)
    {
        var model = experiment.Child("model");
        TomlTable?[] declaring = [model?.Child("parameters"), model?.Child("species"), experiment.Child("parameters")];
        foreach (var table in declaring.OfType<TomlTable>())
            _names.UnionWith(table.Entries.Keys);
        AddUsedIn(experiment);
    }

    public bool Has(string name) => _names.Contains(name);

    /// <summary>The name that this one may be a misspelling of; null if none is near.</summary>
    public string? Resembling(string name) => Spelling.Nearest(name, _names);

    private void AddUsedIn(TomlValue value)
    {
        if (value is TomlText text)
            _names.UnionWith(NamesIn(text.Value));
        if (value is TomlList list)
            list.Items.ForEach(AddUsedIn);
        if (value is TomlTable table)
        {
            foreach (var entry in table.Entries.Where(entry => !ProseKeys.Contains(entry.Key)))
                AddUsedIn(entry.Value);
        }
    }

    private static IEnumerable<string> NamesIn(string text)
    {
        try
        {
            return Parser.Parse(text).Names.Select(use => use.Name).Where(Parser.IsFreeName);
        }
        catch (ExpressionException)
        {
            return [];
        }
    }
}
