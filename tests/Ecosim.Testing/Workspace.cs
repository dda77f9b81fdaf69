using System.Security.Cryptography;
using System.Text.Json.Nodes;

namespace Ecosim.Testing;

/// <summary>A temporary folder in which a test does what a user would.</summary>
public sealed class Workspace : IDisposable
{
    public string Folder { get; } = Directory.CreateTempSubdirectory("ecosim-").FullName;

    /// <summary>The environment variables of later commands.</summary>
    public Dictionary<string, string> Variables { get; } = [];

    /// <summary>
    /// Makes later commands use the narrowest vectors, so that a run outlasts a process's start by the same margin on
    /// any processor.
    /// </summary>
    public void NarrowVectors() => Variables["DOTNET_PreferredVectorBitWidth"] = "128";

    public string PathOf(string name) => Path.Combine(Folder, name);

    /// <returns>The file's path.</returns>
    public string Write(string name, string text)
    {
        string path = PathOf(name);
        Directory.CreateDirectory(Path.GetDirectoryName(path) ?? Folder);
        File.WriteAllText(path, text);
        return path;
    }

    public string Read(string name) => File.ReadAllText(PathOf(name));

    /// <summary>Starts the ecosim command.</summary>
    /// <param name="arguments">Separated by spaces.</param>
    public Child Start(string arguments) => new(Repository.Command, arguments.Split(' '), Folder, Variables);

    /// <summary>Runs the ecosim command to its end.</summary>
    /// <param name="arguments">Separated by spaces.</param>
    public Outcome Ecosim(string arguments)
    {
        using var command = Start(arguments);
        return command.Finish();
    }

    /// <summary>A count from a result folder's run.json.</summary>
    public int Recorded(string results, string field)
    {
        var record = JsonNode.Parse(Read($"{results}/run.json"));
        return record?[field]?.GetValue<int>() ?? throw new KeyNotFoundException(field);
    }

    /// <summary>The name and hash of each table in a result folder.</summary>
    public string[] Hashes(string results)
    {
        string[] tables = Directory.GetFiles(PathOf(results), "*.arrow");
        Assert.NotEmpty(tables);
        return [.. tables.Order(StringComparer.Ordinal).Select(NameAndHash)];
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);

    private static string NameAndHash(string file)
    {
        byte[] hash = SHA256.HashData(File.ReadAllBytes(file));
        return $"{Path.GetFileName(file)} {Convert.ToHexStringLower(hash)}";
    }
}
