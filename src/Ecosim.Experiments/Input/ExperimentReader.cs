using Ecosim.Core.Expressions;
using Ecosim.Experiments.Analyses;
using Ecosim.Experiments.Input.Csv;
using Ecosim.Experiments.Input.Toml;
using Ecosim.Experiments.Models;

namespace Ecosim.Experiments.Input;

/// <summary>
/// Reads a whole experiment, in two steps. It first assembles one document from the text, the files that the text names
/// and the command line's settings. It then reads and checks that document, which needs nothing else.
/// </summary>
internal static class ExperimentReader
{
    private static readonly string[] Keys =
    [
        "model",
        "seed",
        "parameters",
        "initial",
        "definitions",
        "points",
        "sample",
        "sweep",
        .. Analysis.Readers.Keys,
    ];

    /// <param name="source">What the text is called in messages.</param>
    /// <param name="folder">Where the files that it names are looked for; null if it may name none.</param>
    public static Experiment Read(
        string text,
        string source,
        string? folder,
        IEnumerable<string> settings,
        Warnings warnings
    )
    {
        var document = ExperimentSize.Read(text, source, warnings);
        RefuseModelFile(document, source);
        Assemble(document, folder, new Overrides(settings, warnings), warnings);
        return Check(new Section(document, name: "", Keys), warnings);
    }

    private static void RefuseModelFile(TomlTable document, string source)
    {
        if (document["model"] is null && document["species"] is { } species)
        {
            throw new InputException(
                species.At,
                "this is a model file, not an experiment. Name it in an experiment as "
                    + $"model = \"{Path.GetFileName(source)}\", or put its tables under [model]."
            );
        }
    }

    private static void Assemble(TomlTable document, string? folder, Overrides overrides, Warnings warnings)
    {
        overrides.ChooseModel(document);
        if (document["model"] is TomlText model)
            document.Entries["model"] = LoadModel(model, folder, warnings);

        overrides.Apply(document);
        if (document["points"] is TomlText points)
        {
            string path = Locate(points, folder, "points");
            document.Entries["points"] = ScenarioFile.Read(path, points.At, new KnownNames(document), warnings);
        }
    }

    private static Experiment Check(Section top, Warnings warnings)
    {
        if (top["model"] is null)
            throw top.Missing("model", example: $"\"{BuiltInModels.Names[0]}\"");
        var file = new ModelFile(top.Table("model", ModelFile.Keys));
        var reader = new StudyReader(top, file, warnings);

        var analyses = new List<Analysis>();
        foreach (var (key, readAnalysis) in Analysis.Readers)
        {
            if (top[key] is not null)
                analyses.Add(readAnalysis(top, reader.Study));
        }

        reader.Finish(analyses);
        if (analyses.Count == 0)
        {
            string tables = string.Join(", ", Analysis.Readers.Keys.Select(key => $"[{key}]"));
            throw new InputException(top.At, $"the experiment asks for no analysis. Add one of: {tables}.");
        }

        analyses.ForEach(analysis => analysis.WarnIfLong());
        return new Experiment(ExperimentSize.Write(top.Resolved), file, reader.Study, [.. analyses], warnings.Messages);
    }

    private static TomlTable LoadModel(TomlText name, string? folder, Warnings warnings)
    {
        if (BuiltInModels.Names.Contains(name.Value))
            return BuiltInModels.Read(name.Value);
        if (!NamesFile(name, folder))
        {
            string suggestion = Spelling.Suggest(name.Value, BuiltInModels.Names);
            throw new InputException(name.At, $"'{name.Value}' is neither a built-in model nor a file.{suggestion}");
        }

        string path = Locate(name, folder, "model");
        return TomlReader.Read(TextFile.Read(path, name.At, warnings), path, warnings);
    }

    /// <summary>Whether a model's name looks like a path, or there is a file of that name.</summary>
    private static bool NamesFile(TomlText name, string? folder)
    {
        if (name.Value.AsSpan().ContainsAny("./\\"))
            return true;
        return folder is not null && File.Exists(Locate(name, folder, "model"));
    }

    /// <summary>
    /// A path in the file is relative to the file; one on the command line, to where the command was typed.
    /// </summary>
    private static string Locate(TomlText name, string? folder, string what)
    {
        if (folder is null)
        {
            throw new InputException(
                name.At,
                $"a submitted experiment must have its {what} written in, and cannot name a file."
            );
        }

        return name.At.HasLine ? Path.Combine(folder, name.Value.Replace('\\', '/')) : name.Value;
    }
}
