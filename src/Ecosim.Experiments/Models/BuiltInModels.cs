using Ecosim.Core.Expressions;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Models;

/// <summary>The model files that come with Ecosim. They have no code of their own.</summary>
public static class BuiltInModels
{
    public static IReadOnlyList<string> Names { get; } =
        [.. typeof(BuiltInModels).Assembly.GetManifestResourceNames().Where(name => !name.Contains('/', StringComparison.Ordinal)).Order(StringComparer.Ordinal)];

    /// <exception cref="InputException">There is no such model.</exception>
    public static string Text(string name) =>
        Names.Contains(name) ? Resource(name) : throw new InputException(new(name), $"there is no built-in model of this name.{Spelling.Suggest(name, Names)}");

    public static string Description(string name) => new ModelFile(new(Read(name), "", ModelFile.Keys)).Description ?? "";

    internal static TomlTable Read(string name) => TomlReader.Read(Text(name), $"built-in model {name}", new());

    /// <summary>A sweep and analyses that show the model well.</summary>
    internal static string Suggestion(string name) => Resource($"suggestions/{name}");

    private static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(BuiltInModels).Assembly.GetManifestResourceStream(name) ?? throw new FileNotFoundException(name));
        return reader.ReadToEnd();
    }
}
