using System.Text;
using Ecosim.Core.Expressions;
using Ecosim.Experiments.Analyses;
using Ecosim.Experiments.Input.Toml;
using Ecosim.Experiments.Models;

namespace Ecosim.Experiments.Input;

/// <summary>Reads and checks a whole experiment.</summary>
internal static class ExperimentReader
{
    private static readonly string[] Keys = ["model", "seed", "parameters", "initial", "definitions", "points", "sample", "sweep", .. Analysis.Readers.Keys];

    /// <param name="folder">Where the files that it names are looked for; null if it may name none.</param>
    public static Experiment Read(string text, string source, string? folder, IEnumerable<string> settings, Warnings warnings)
    {
        var document = TomlReader.Read(text, source, warnings);
        if (document["model"] is null && document["species"] is { } species)
            throw new InputException(species.At, $"this is a model file, not an experiment. Name it in an experiment as model = \"{Path.GetFileName(source)}\", or put its tables under [model].");
        var overrides = new Overrides(settings, warnings);
        overrides.ChooseModel(document);
        if (document["model"] is TomlText name)
            document.Entries["model"] = LoadModel(name, folder, warnings);
        overrides.Apply(document);
        if (document["points"] is TomlText points)
            document.Entries["points"] = new ScenarioFile(Locate(points, folder, "points"), warnings).Read(points.At);

        var top = new Section(document, "", Keys);
        var file = top["model"] is null ? throw top.Missing("model", $"\"{BuiltInModels.Names[0]}\"") : new ModelFile(top.Table("model", ModelFile.Keys));
        var reader = new StudyReader(top, file, warnings);
        Analysis[] analyses = [.. Analysis.Readers.Where(kind => top[kind.Key] is not null).Select(kind => kind.Value(top, reader.Study))];
        reader.Finish([.. analyses.SelectMany(analysis => analysis.Expressions)]);
        if (analyses.Length == 0)
            throw new InputException(top.At, $"the experiment asks for no analysis. Add one of: {string.Join(", ", Analysis.Readers.Keys.Select(key => $"[{key}]"))}.");

        string resolved = TomlWriter.Document(top.Resolved);
        return Encoding.UTF8.GetByteCount(resolved) + Experiment.HeaderRoom <= Limits.FileBytes
            ? new Experiment(resolved, file, reader.Study, analyses, warnings.Messages)
            : throw new InputException(top.At, "with its model and defaults written in, the experiment is too large: the limit is 1 MB.");
    }

    private static TomlTable LoadModel(TomlText name, string? folder, Warnings warnings)
    {
        if (BuiltInModels.Names.Contains(name.Value))
            return BuiltInModels.Read(name.Value);
        if (!name.Value.AsSpan().ContainsAny("./\\") && (folder is null || !File.Exists(Locate(name, folder, "model"))))
            throw new InputException(name.At, $"'{name.Value}' is neither a built-in model nor a file.{Spelling.Suggest(name.Value, BuiltInModels.Names)}");
        string path = Locate(name, folder, "model");
        return TomlReader.Read(TextFile.Read(path, name.At, warnings), path, warnings);
    }

    /// <summary>A path in the file is relative to the file; one on the command line, to where the command was typed.</summary>
    private static string Locate(TomlText name, string? folder, string what) =>
        folder is null ? throw new InputException(name.At, $"a submitted experiment must have its {what} written in, and cannot name a file.")
        : name.At.Line > 0 ? Path.Combine(folder, name.Value.Replace('\\', '/'))
        : name.Value;
}
