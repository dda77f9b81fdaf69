namespace Ecosim.Experiments.Input;

/// <summary>Input that can be run, but may not mean what its author thinks.</summary>
internal sealed class Warnings
{
    private readonly List<string> _messages = [];

    public IReadOnlyList<string> Messages => _messages;

    public void Add(Location at, string doubt) => _messages.Add($"{at}: {doubt}");
}
