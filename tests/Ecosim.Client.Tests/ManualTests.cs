using System.Text.RegularExpressions;

namespace Ecosim.Client.Tests;

/// <summary>Works through each page as a reader would: saves each file that it shows, and types each command.</summary>
public sealed partial class ManualTests
{
    public static TheoryData<string> Pages => ["README.md", .. Directory.GetFiles(Repository.PathOf("docs"), "*.md").Select(file => $"docs/{Path.GetFileName(file)}")];

    /// <summary>The fenced blocks of a page in the given language.</summary>
    public static string[] Blocks(string page, string language) =>
        [.. Fence().Matches(File.ReadAllText(Repository.PathOf(page))).Where(block => block.Groups[1].Value == language).Select(block => block.Groups[2].Value)];

    [Theory]
    [MemberData(nameof(Pages))]
    public void A_pages_files_and_commands_work_and_its_links_lead_somewhere(string page)
    {
        using var here = new Workspace();
        File.CreateSymbolicLink(Path.Combine(Directory.CreateDirectory(here.PathOf("bin")).FullName, "ecosim"), Repository.Command);
        Directory.CreateSymbolicLink(here.PathOf("examples"), Repository.PathOf("examples"));
        here.Variables["PATH"] = $"{here.PathOf("bin")}:{Environment.GetEnvironmentVariable("PATH")}";
        Array.ForEach(Blocks(page, "csv"), csv => here.Write("scenarios.csv", csv));
        string[] files = [.. Blocks(page, "toml").Select(toml => Path.GetFileName(here.Write(toml.Split('\n')[0].TrimStart('#', ' '), toml)))];

        // Installing has a test of its own, Docker needs an engine, and the tests and benchmarks cannot run inside a test.
        string script = string.Concat(Blocks(page, "sh").Where(block => !Unrunnable().IsMatch(block)));
        script += string.Concat(files.Where(file => here.Read(file).Contains("\nmodel = ", StringComparison.Ordinal) && !script.Contains($"run {file}", StringComparison.Ordinal)).Select(file => $"ecosim run {file}\n"));
        foreach (string port in Port().Matches(script).Select(match => match.Value).Distinct().ToList())
            script = script.Replace(port, $"{Sockets.FreePort()}", StringComparison.Ordinal);
        Child.Run("bash", ["-ec", $"trap 'kill -9 $(jobs -p) 2>/dev/null || true' EXIT\n{script}"], here.Folder, here.Variables).Expect(0);

        string text = File.ReadAllText(Repository.PathOf(page));
        Assert.All(files, file => Assert.True(Regex.Count(text + script, Regex.Escape(file)) > 1, $"Nothing uses {file}."));
        Assert.All(Link().Matches(text), link => Assert.True(Path.Exists(Path.Combine(Repository.PathOf(page), "..", link.Groups[1].Value)), link.Value));
    }

    [Fact]
    public void Every_command_has_help_with_an_example()
    {
        using var here = new Workspace();
        string[] commands = [.. CommandLine().Matches(here.Ecosim("--help").Expect(0).Out.Split("Commands:")[1]).Select(match => match.Groups[1].Value)];
        Assert.Equal(13, commands.Length);
        Assert.All(commands, command => Assert.Contains($"Example: ecosim {command} ", here.Ecosim($"{command} --help").Expect(0).Out, StringComparison.Ordinal));
    }

    [GeneratedRegex(@"^```(\w+)\n(.*?)^```", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex Fence();

    [GeneratedRegex("^(dotnet|docker|scripts/|bench/)", RegexOptions.Multiline)]
    private static partial Regex Unrunnable();

    [GeneratedRegex(@"\b(6379|1111\d|3000\d)\b")]
    private static partial Regex Port();

    [GeneratedRegex(@"\]\((?!http)([^)#]+)")]
    private static partial Regex Link();

    [GeneratedRegex(@"^  ([a-z]+) ", RegexOptions.Multiline)]
    private static partial Regex CommandLine();
}
