namespace Ecosim.Experiments.Input;

/// <summary>Where something was written: a file and its line, or a command-line option with no line.</summary>
internal readonly record struct Location(string Source, int Line = 0)
{
    public override string ToString() => Line > 0 ? $"{Source}:{Line}" : Source;
}

/// <summary>Input that cannot be run. The message names the place and the cause.</summary>
public sealed class InputException : Exception
{
    internal InputException(Location at, string cause) : base($"{at}: {cause}")
    {
    }
}

/// <summary>Input that can be run, but may not mean what its author thinks.</summary>
internal sealed class Warnings
{
    private readonly List<string> _messages = [];

    public IReadOnlyList<string> Messages => _messages;

    public void Add(Location at, string doubt) => _messages.Add($"{at}: {doubt}");
}
