using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Input;

/// <summary>Applies <c>--set KEY=VALUE</c> to an experiment before it is read, so that it is checked like the file.</summary>
internal sealed class Overrides
{
    private readonly (string[] Path, TomlValue Value)[] _settings;

    public Overrides(IEnumerable<string> settings, Warnings warnings) => _settings = [.. settings.Select(setting =>
    {
        var at = new Location($"--set {setting}");
        return setting.Split('=', 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } key, { Length: > 0 } value]
            ? (key.Split('.', 8, StringSplitOptions.TrimEntries), TomlReader.ReadLoose(value, at.Source, warnings))
            : throw new InputException(at, "write KEY=VALUE, as in --set E1=4 or --set stationary.paths=64.");
    })];

    /// <summary>Comes first, since the other settings may reach into the model.</summary>
    public void ChooseModel(TomlTable experiment)
    {
        foreach (var (_, value) in _settings.Where(setting => setting.Path is ["model"]))
            experiment.Entries["model"] = value;
    }

    public void Apply(TomlTable experiment)
    {
        foreach (var (path, value) in _settings.Where(setting => setting.Path is not ["model"]))
        {
            if (path is ([not ("seed" or "points")] or ["parameters" or "initial", _]))
            {
                bool isSpecies = path is ["initial", _] || (path.Length == 1 && ((experiment["model"] as TomlTable)?["species"] as TomlTable)?[path[0]] is not null);
                SetValue(experiment, isSpecies ? "initial" : "parameters", path[^1], value);
            }
            else
            {
                path[..^1].Aggregate(experiment, (table, key) => table.Open(key, value.At)).Entries[path[^1]] = value;
            }
        }
    }

    /// <summary>A number pins a swept name, which keeps its column. A list or a range sweeps it.</summary>
    private static void SetValue(TomlTable experiment, string fixedTable, string name, TomlValue value)
    {
        bool staysSwept = value is TomlList or TomlTable || (value is TomlNumber && (experiment["sweep"] as TomlTable)?[name] is not null);
        (experiment[staysSwept ? fixedTable : "sweep"] as TomlTable)?.Entries.Remove(name);
        experiment.Open(staysSwept ? "sweep" : fixedTable, value.At).Entries[name] = value;
    }
}
