using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Input;

/// <summary>
/// Applies <c>--set KEY=VALUE</c> to an experiment before it is read, so that it is checked like the file.
/// </summary>
internal sealed class Overrides(IEnumerable<string> settings, Warnings warnings)
{
    /// <summary>Bounds the tables that one setting can nest. No valid key has so many parts.</summary>
    private const int MostKeyParts = 8;

    private readonly Override[] _overrides = [.. settings.Select(setting => Parse(setting, warnings))];

    /// <summary>Comes first, since the other settings may reach into the model.</summary>
    public void ChooseModel(TomlTable experiment)
    {
        foreach (var setting in _overrides.Where(setting => setting.ChoosesModel))
            experiment.Entries["model"] = setting.Value;
    }

    /// <summary>A bare name is a species or a parameter, unless it is one of the values at the top of a file.</summary>
    public void Apply(TomlTable experiment)
    {
        foreach (var (path, value) in _overrides.Where(setting => !setting.ChoosesModel))
        {
            string name = path[^1];
            if (path is ["parameters" or "initial", _])
                FixOrSweep(experiment, fixedTable: path[0], name, value);
            else if (path.Length == 1 && name is not ("seed" or "points"))
                FixOrSweep(experiment, IsSpecies(experiment, name) ? "initial" : "parameters", name, value);
            else
                experiment.Open(path[..^1], value.At).Entries[name] = value;
        }
    }

    private static Override Parse(string setting, Warnings warnings)
    {
        var at = new Location($"--set {setting}");
        string[] sides = setting.Split('=', count: 2, StringSplitOptions.TrimEntries);
        if (sides.Length < 2 || sides.Contains(""))
            throw new InputException(at, "write KEY=VALUE, as in --set E1=4 or --set stationary.paths=64.");
        string[] path = sides[0].Split('.', MostKeyParts, StringSplitOptions.TrimEntries);
        return new Override(path, TomlReader.ReadLoose(sides[1], at.Source, warnings));
    }

    private static bool IsSpecies(TomlTable experiment, string name) =>
        experiment.Child("model")?.Child("species")?[name] is not null;

    /// <summary>
    /// A list or a range sweeps a name. A number pins a swept name in the sweep, so that it keeps its column.
    /// </summary>
    private static void FixOrSweep(TomlTable experiment, string fixedTable, string name, TomlValue value)
    {
        bool wasSwept = experiment.Child("sweep")?[name] is not null;
        bool isSwept = value is TomlList or TomlTable || (value is TomlNumber && wasSwept);
        experiment.Child(isSwept ? fixedTable : "sweep")?.Entries.Remove(name);
        experiment.Open(isSwept ? "sweep" : fixedTable, value.At).Entries[name] = value;
    }

    /// <param name="Path">The parts of the dotted key.</param>
    private sealed record Override(string[] Path, TomlValue Value)
    {
        public bool ChoosesModel => Path is ["model"];
    }
}
