using System.Reflection;
using Ecosim.Core.Expressions;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Models;

/// <summary>
/// The model files that come with Ecosim, as resources of this assembly. They have no code of their own.
/// </summary>
public static class BuiltInModels
{
    private const string SuggestionsFolder = "suggestions/";

    public static IReadOnlyList<string> Names { get; } = FindNames();

    private static Assembly Assembly => typeof(BuiltInModels).Assembly;

    /// <exception cref="InputException">There is no such model.</exception>
    public static string Text(string name)
    {
        if (Names.Contains(name))
            return Resource(name);
        string suggestion = Spelling.Suggest(name, Names);
        throw new InputException(new Location(name), $"there is no built-in model of this name.{suggestion}");
    }

    public static string Description(string name)
    {
        var file = new ModelFile(new Section(Read(name), name: "", ModelFile.Keys));
        return file.Description ?? "";
    }

    internal static TomlTable Read(string name) =>
        TomlReader.Read(Text(name), $"built-in model {name}", new Warnings());

    /// <summary>A sweep and analyses that show the model well.</summary>
    internal static string Suggestion(string name) => Resource(SuggestionsFolder + name);

    private static IReadOnlyList<string> FindNames()
    {
        var models = Assembly.GetManifestResourceNames().Where(name => !name.Contains('/', StringComparison.Ordinal));
        return [.. models.Order(StringComparer.Ordinal)];
    }

    private static string Resource(string name)
    {
        var stream = Assembly.GetManifestResourceStream(name) ?? throw new FileNotFoundException(name);
        using var reader = new StreamReader(stream);
        return reader.ReadToEnd();
    }
}
