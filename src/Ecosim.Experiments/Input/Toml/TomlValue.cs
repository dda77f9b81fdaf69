namespace Ecosim.Experiments.Input.Toml;

/// <summary>A value that remembers where it was written.</summary>
internal abstract record TomlValue(Location At)
{
    /// <summary>What it is, for messages.</summary>
    public abstract string Kind { get; }
}

internal sealed record TomlText(Location At, string Value) : TomlValue(At)
{
    /// <summary>The most characters that a message quotes.</summary>
    private const int LongestQuoted = 40;

    public override string Kind => $"the text \"{Phrases.Shortened(Value, LongestQuoted)}\"";
}

/// <param name="Integer">Its exact value, if it was written as an integer.</param>
internal sealed record TomlNumber(Location At, double Value, long? Integer = null) : TomlValue(At)
{
    public override string Kind => $"the number {TomlWriter.Inline(this)}";

    public static TomlNumber Whole(Location at, long value) => new(at, Value: value, Integer: value);
}

internal sealed record TomlBoolean(Location At, bool Value) : TomlValue(At)
{
    public override string Kind => TomlWriter.Inline(this);
}

internal sealed record TomlList(Location At, List<TomlValue> Items) : TomlValue(At)
{
    public override string Kind => "a list";
}

internal sealed record TomlTable(Location At) : TomlValue(At)
{
    public OrderedDictionary<string, TomlValue> Entries { get; } = [];

    /// <summary>Whether it is written in braces, on one line.</summary>
    public bool IsInline { get; init; }

    public override string Kind => "a table";

    public TomlValue? this[string key] => Entries.GetValueOrDefault(key);

    /// <summary>The table under a key; null if there is none, or something else.</summary>
    public TomlTable? Child(string key) => this[key] as TomlTable;

    /// <summary>The table at the end of a path of keys, made if it is missing.</summary>
    public TomlTable Open(string[] path, Location at)
    {
        var table = this;
        foreach (string key in path)
            table = table.Open(key, at);
        return table;
    }

    /// <summary>The table under a key, made if it is missing.</summary>
    public TomlTable Open(string key, Location at)
    {
        Entries.TryAdd(key, new TomlTable(at));
        return Child(key) ?? throw new InputException(at, $"'{key}' is {Entries[key].Kind}, not a table.");
    }
}
