using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Input;

/// <summary>
/// Reads one table, checking each value's type and range. It notes every value that it returns, defaults too, in
/// <see cref="Resolved"/>: reading that again gives the same values.
/// </summary>
internal sealed class Section
{
    /// <summary>Stands for a setting that is chosen at each point.</summary>
    private const string Auto = "auto";

    private static readonly Dictionary<string, string> OtherSpellings = new() { ["colored"] = "coloured", ["maximise"] = "maximize", ["itô"] = "ito", ["itō"] = "ito" };

    private readonly TomlTable _table;

    /// <param name="name">Its dotted path; empty for the top of a file.</param>
    /// <param name="keys">The keys that it may have; null if the user chooses them.</param>
    public Section(TomlTable table, string name, IReadOnlyCollection<string>? keys, bool isInline = false)
    {
        (_table, Name, Resolved) = (table, name, new(table.At) { IsInline = isInline });
        foreach (var (key, value) in keys is null ? [] : table.Entries.ToArray())
        {
            if (keys is null || keys.Contains(key))
                continue;
            if (!OtherSpellings.TryGetValue(key, out string? usual) || !keys.Contains(usual))
                throw new InputException(value.At, $"unknown key '{key}'{Within}.{Advice(key, keys)}");
            if (!table.Entries.TryAdd(usual, value))
                throw new InputException(value.At, $"'{usual}' is given twice, once as '{key}'.");
        }
    }

    public string Name { get; }

    public Location At => _table.At;

    public IEnumerable<string> Keys => _table.Entries.Keys;

    public TomlTable Resolved { get; }

    private string Within => Name.Length > 0 ? $" in [{Name}]" : "";

    public TomlValue? this[string key] => _table[key];

    /// <summary>Where a key stands; the table's own place if it is absent.</summary>
    public Location Where(string key) => this[key]?.At ?? At;

    public string PathOf(string key) => Name.Length > 0 ? $"{Name}.{key}" : key;

    public InputException Error(string key, string cause) => new(Where(key), $"{PathOf(key)} {cause}");

    public InputException Missing(string key, string example) => new(At, $"'{key}' is missing{Within}. Add it, as in {key} = {example}.");

    /// <summary>The table under a key; an empty one if it is absent.</summary>
    public Section Table(string key, IReadOnlyCollection<string>? keys, bool isInline = false)
    {
        var child = new Section(this[key] is null ? new(At) : Typed<TomlTable>(key, "a table"), PathOf(key), keys, isInline);
        if (this[key] is not null)
            Resolved.Entries[key] = child.Resolved;
        return child;
    }

    public string? Text(string key) => this[key] is null ? null : Keep(key, Typed<TomlText>(key, "text in quotes")).Value;

    public bool Flag(string key, bool otherwise) => Keep(key, this[key] is null ? new(At, otherwise) : Typed<TomlBoolean>(key, "true or false")).Value;

    public double? Number(string key) => this[key] is null ? null : Keep(key, Finite(Typed<TomlValue>(key, ""), PathOf(key))).Value;

    /// <summary>A length of time, or null for "auto".</summary>
    public double? Time(string key, bool mayBeZero = false)
    {
        if (IsAuto(key))
            return null;
        double value = Number(key).GetValueOrDefault();
        return value is >= 1e-100 and <= 1e100 || (mayBeZero && value == 0) ? value
            : throw Error(key, value > 0 ? "must be between 1e-100 and 1e100." : $"must be {(mayBeZero ? "zero or more" : "greater than zero")}, not {Numbers.Exact(value)}.");
    }

    /// <summary>Whether a setting is left to be chosen at each point.</summary>
    public bool IsAuto(string key)
    {
        bool isAuto = this[key] is null or TomlText { Value: Auto };
        if (isAuto)
            Keep(key, new TomlText(At, Auto));
        return isAuto;
    }

    public long Integer(string key, long otherwise, long least, long most)
    {
        var number = this[key] is null ? new(At, otherwise, otherwise) : Typed<TomlNumber>(key, "a whole number");
        if (!double.IsInteger(number.Value))
            throw Error(key, $"must be a whole number, not {TomlWriter.Inline(number)}.");
        long value = number.Integer ?? (long)number.Value;
        if (value < least || value > most || (number.Integer is null && Math.Abs(number.Value) > 1e18))
            throw Error(key, $"must be from {Numbers.Count(least)} to the limit of {Numbers.Count(most)}, not {TomlWriter.Inline(number)}.");
        Keep(key, new TomlNumber(number.At, value, value));
        return value;
    }

    public T? Choice<T>(string key, T? otherwise = null) where T : struct, Enum
    {
        var choice = this[key] is null ? otherwise : Choose(Typed<TomlText>(key, "text in quotes"), key, Enum.GetValues<T>());
        if (choice is T chosen)
            Keep(key, new TomlText(At, chosen.Spelt()));
        return choice;
    }

    /// <summary>Some of the offered choices; if none is given, the first.</summary>
    public T[] Choices<T>(string key, params T[] offered) where T : struct, Enum
    {
        var chosen = Array.ConvertAll(Texts(key, [offered[0].Spelt()]), text => Choose(text, key, offered));
        Keep(key, new TomlList(At, [.. chosen.Distinct().Select(choice => new TomlText(At, choice.Spelt()))]));
        return [.. chosen.Distinct()];
    }

    /// <summary>A list of different texts. One text alone stands for a list of one.</summary>
    public TomlText[] Texts(string key, IEnumerable<string> otherwise)
    {
        List<TomlValue> items = this[key] switch
        {
            null => [.. otherwise.Select(text => new TomlText(At, text))],
            TomlList { Items.Count: 0 } => throw Error(key, "is an empty list."),
            TomlList list => list.Items,
            var single => [single],
        };
        TomlText[] texts = [.. items.Select(item => item as TomlText ?? throw new InputException(item.At, $"{PathOf(key)} must list names in quotes, not {item.Kind}."))];
        if (texts.CountBy(text => text.Value).FirstOrDefault(count => count.Value > 1).Key is string repeated)
            throw Error(key, $"names '{repeated}' twice.");
        if (texts.Length > 0)
            Keep(key, new TomlList(At, items));
        return texts;
    }

    /// <summary>A list of any texts, the same or empty ones too.</summary>
    public string[] Labels(string key) => [.. Keep(key, Typed<TomlList>(key, "a list")).Items.Select(item => (item as TomlText)?.Value ?? throw Error(key, $"must list texts in quotes, not {item.Kind}."))];

    public double[] NumberList(string key)
    {
        var items = this[key] is TomlList list ? list.Items : [Typed<TomlValue>(key, "")];
        TomlNumber[] numbers = [.. items.Select(item => Finite(item, PathOf(key)))];
        Keep(key, new TomlList(At, [.. numbers]));
        return Array.ConvertAll(numbers, number => number.Value);
    }

    /// <summary>A number, or an expression in quotes.</summary>
    public Formula? Formula(string key, double? otherwise = null) => (this[key] ?? (otherwise is double value ? new TomlNumber(At, value) : null)) switch
    {
        null => null,
        TomlText text => new(Keep(key, text).Value, PathOf(key), text.At),
        TomlNumber number => new(Numbers.Exact(Keep(key, Finite(number, PathOf(key))).Value), PathOf(key), number.At),
        var other => throw Error(key, $"must be a number or an expression in quotes, not {other.Kind}."),
    };

    /// <summary>Every entry of a table of named expressions.</summary>
    public OrderedDictionary<string, Formula> Formulas() => new(Keys.Select(key => KeyValuePair.Create(key, Formula(key) ?? throw Missing(key, "0"))));

    private static string Advice(string key, IReadOnlyCollection<string> keys) => key switch
    {
        "minimize" or "minimise" when keys.Contains("maximize") => " To minimise f, write maximize = \"-(f)\".",
        "seed" or "points" or "model" => $" In an experiment, {key} belongs at the top of the file, above every [table].",
        _ => Spelling.Suggest(key, keys),
    };

    private static TomlNumber Finite(TomlValue value, string path) => value is TomlNumber number && double.IsFinite(number.Value)
        ? number with { Value = number.Value + 0.0 }
        : throw new InputException(value.At, $"{path} must be a{(value is TomlNumber ? " finite" : "")} number, not {value.Kind}.");

    private T Choose<T>(TomlText text, string key, T[] offered) where T : struct, Enum
    {
        string typed = text.Value.Trim().ToLowerInvariant();
        string[] valid = Array.ConvertAll(offered, choice => choice.Spelt());
        return Names.Find<T>(OtherSpellings.GetValueOrDefault(typed, typed)) switch
        {
            T choice when offered.Contains(choice) => choice,
            null => throw new InputException(text.At, $"{PathOf(key)} cannot be '{text.Value}'.{Spelling.Suggest(text.Value, valid)}"),
            _ => throw new InputException(text.At, $"'{text.Value}' is not available for {PathOf(key)}. Choose from: {string.Join(", ", valid)}."),
        };
    }

    private T Typed<T>(string key, string wanted) where T : TomlValue => this[key] as T ?? throw Error(key, $"must be {wanted}, not {this[key]?.Kind}.");

    private T Keep<T>(string key, T value) where T : TomlValue
    {
        Resolved.Entries[key] = value;
        return value;
    }
}
