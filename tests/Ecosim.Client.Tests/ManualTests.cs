using System.Text.RegularExpressions;

namespace Ecosim.Client.Tests;

/// <summary>Works through each page as a reader would: saves each file that it shows, and types each command.</summary>
[Trait("Speed", "Slow")]
public sealed partial class ManualTests : IDisposable
{
    private const string EndBackgroundJobs = "trap 'kill -9 $(jobs -p) 2>/dev/null || true' EXIT\n";

    private readonly Workspace _here = new();

    public static TheoryData<string> Pages
    {
        get
        {
            string[] docs = Directory.GetFiles(Repository.PathOf("docs"), "*.md");
            return ["README.md", .. docs.Select(file => $"docs/{Path.GetFileName(file)}")];
        }
    }

    [Theory]
    [MemberData(nameof(Pages))]
    public void A_pages_files_and_commands_work_and_its_links_lead_somewhere(string path)
    {
        var page = new ManualPage(path);
        ProvideCommandAndExamples();
        var files = SaveFiles(page);
        string script = WithFreePorts(ScriptOf(page, files));

        Child.Run("bash", ["-ec", EndBackgroundJobs + script], _here.Folder, _here.Variables).Expect(0);

        foreach (string file in files)
        {
            int mentions = Regex.Count(page.Text + script, Regex.Escape(file));
            Assert.True(mentions > 1, $"Nothing uses {file}.");
        }

        Assert.All(page.LinkedPaths(), linked => Assert.True(Path.Exists(linked), linked));
    }

    [Fact]
    public void Every_command_has_help_with_an_example()
    {
        string list = _here.Ecosim("--help").Expect(0).Out.Split("Commands:")[1];
        string[] commands = [.. ListedCommand().Matches(list).Select(match => match.Groups["name"].Value)];

        Assert.Equal(14, commands.Length);
        foreach (string command in commands)
            Assert.Contains($"Example: ecosim {command} ", _here.Ecosim($"{command} --help").Expect(0).Out);
    }

    public void Dispose() => _here.Dispose();

    private static string WithFreePorts(string script)
    {
        foreach (string port in Port().Matches(script).Select(match => match.Value).Distinct().ToList())
            script = script.Replace(port, $"{Sockets.FreePort()}", StringComparison.Ordinal);
        return script;
    }

    /// <summary>
    /// Installing has a test of its own, Docker needs an engine, and the tests and benchmarks cannot run inside a test.
    /// </summary>
    [GeneratedRegex("^(dotnet|docker|scripts/|bench/)", RegexOptions.Multiline)]
    private static partial Regex Unrunnable();

    [GeneratedRegex(@"\b(6379|1111\d|3000\d)\b")]
    private static partial Regex Port();

    [GeneratedRegex(@"^  (?<name>[a-z]+) ", RegexOptions.Multiline)]
    private static partial Regex ListedCommand();

    private void ProvideCommandAndExamples()
    {
        Directory.CreateDirectory(_here.PathOf("bin"));
        File.CreateSymbolicLink(_here.PathOf("bin/ecosim"), Repository.Command);
        _here.Variables["PATH"] = $"{_here.PathOf("bin")}:{Environment.GetEnvironmentVariable("PATH")}";
        Directory.CreateSymbolicLink(_here.PathOf("examples"), Repository.PathOf("examples"));
    }

    /// <returns>The names of the TOML files. Each block gives its own in a comment on its first line.</returns>
    private List<string> SaveFiles(ManualPage page)
    {
        foreach (string csv in page.Blocks("csv"))
            _here.Write("scenarios.csv", csv);

        List<string> names = [];
        foreach (string toml in page.Blocks("toml"))
        {
            string name = toml.Split('\n')[0].TrimStart('#', ' ');
            _here.Write(name, toml);
            names.Add(Path.GetFileName(name));
        }

        return names;
    }

    /// <summary>The page's own commands, and then a run of each experiment that they leave out.</summary>
    private string ScriptOf(ManualPage page, List<string> files)
    {
        string script = string.Concat(page.Blocks("sh").Where(block => !Unrunnable().IsMatch(block)));
        foreach (string file in files)
        {
            bool isExperiment = _here.Read(file).Contains("\nmodel = ", StringComparison.Ordinal);
            if (isExperiment && !script.Contains($"run {file}", StringComparison.Ordinal))
                script += $"ecosim run {file}\n";
        }

        return script;
    }
}
