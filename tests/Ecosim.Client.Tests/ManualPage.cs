using System.Text.RegularExpressions;

namespace Ecosim.Client.Tests;

/// <summary>A page of the manual, by its path in the checkout.</summary>
internal sealed partial class ManualPage(string path)
{
    public string Text { get; } = File.ReadAllText(Repository.PathOf(path));

    /// <summary>The contents of the fenced blocks in the given language.</summary>
    public IEnumerable<string> Blocks(string language) =>
        Fence()
            .Matches(Text)
            .Where(block => block.Groups["language"].Value == language)
            .Select(block => block.Groups["body"].Value);

    /// <summary>The paths that its links lead to, apart from those on the web.</summary>
    public IEnumerable<string> LinkedPaths() =>
        Link().Matches(Text).Select(link => Path.Combine(Repository.PathOf(path), "..", link.Groups["target"].Value));

    [GeneratedRegex(@"^```(?<language>\w+)\n(?<body>.*?)^```", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex Fence();

    [GeneratedRegex(@"\]\((?!http)(?<target>[^)#]+)")]
    private static partial Regex Link();
}
