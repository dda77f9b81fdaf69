using Ecosim.Core;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Input.Parts;

/// <summary>
/// Reads the <c>[parameters]</c> of a model file. Each is a value, or a table with a value and bounds.
/// </summary>
internal static class ParameterTable
{
    public static ParameterEntry[] Read(Section model)
    {
        var parameters = model.Table("parameters", keys: null);
        return [.. parameters.Keys.Select(name => ReadEntry(parameters, name))];
    }

    private static ParameterEntry ReadEntry(Section parameters, string name)
    {
        if (parameters[name] is not TomlTable)
            return new ParameterEntry(name, parameters.RequiredFormula(name, "1"));

        var table = parameters.Table(name, ["default", "min", "max", "about"], isInline: true);
        var value = table.RequiredFormula("default", "1");
        double? min = ReadBound(table, "min", none: double.NegativeInfinity);
        double? max = ReadBound(table, "max", none: double.PositiveInfinity);
        string? about = table.Text("about");
        if (max is double most && min > most)
            throw table.Error("min", $"is above max ({Numbers.Exact(most)}).");
        return new ParameterEntry(name, value, min, max, about);
    }

    /// <param name="none">The infinity that is the same as no bound.</param>
    private static double? ReadBound(Section table, string key, double none) =>
        table[key] is TomlNumber bound && bound.Value == none ? null : table.Number(key);
}
