using System.Security.Cryptography;
using System.Text.Json.Nodes;

namespace Ecosim.Testing;

/// <summary>A temporary folder in which a test does what a user would.</summary>
public sealed class Workspace : IDisposable
{
    public string Folder { get; } = Directory.CreateTempSubdirectory("ecosim-").FullName;

    public Dictionary<string, string> Variables { get; } = [];

    /// <summary>Makes later commands use the narrowest vectors, so that a run outlasts a process's start by the same margin on any processor.</summary>
    public void NarrowVectors() => Variables["DOTNET_PreferredVectorBitWidth"] = "128";

    public string PathOf(string name) => Path.Combine(Folder, name);

    public string Write(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(PathOf(name)) ?? Folder);
        File.WriteAllText(PathOf(name), text);
        return PathOf(name);
    }

    public string Read(string name) => File.ReadAllText(PathOf(name));

    /// <param name="arguments">Separated by spaces.</param>
    public Child Start(string arguments) => new(Repository.Command, arguments.Split(' '), Folder, Variables);

    public Outcome Ecosim(string arguments) => Child.Run(Repository.Command, arguments.Split(' '), Folder, Variables);

    /// <summary>A count from a result folder's run.json.</summary>
    public int Recorded(string results, string field) => JsonNode.Parse(Read($"{results}/run.json"))?[field]?.GetValue<int>() ?? throw new KeyNotFoundException(field);

    /// <summary>The name and hash of each table in a result folder.</summary>
    public string[] Hashes(string results)
    {
        string[] hashes = [.. Directory.GetFiles(PathOf(results), "*.arrow").Order(StringComparer.Ordinal)
            .Select(file => $"{Path.GetFileName(file)} {Convert.ToHexStringLower(SHA256.HashData(File.ReadAllBytes(file)))}")];
        Assert.NotEmpty(hashes);
        return hashes;
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
