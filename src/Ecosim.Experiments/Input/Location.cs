namespace Ecosim.Experiments.Input;

/// <summary>Where something was written: a file and its line, or a command-line option with no line.</summary>
/// <param name="Line">Counted from 1; zero for none.</param>
internal readonly record struct Location(string Source, int Line = 0)
{
    public bool HasLine => Line > 0;

    public Location LinesLater(int lines) => HasLine ? this with { Line = Line + lines } : this;

    public override string ToString() => HasLine ? $"{Source}:{Line}" : Source;
}
