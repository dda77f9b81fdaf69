using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Input;

/// <summary>
/// Reads one table, checking each value's type and range. It keeps every value that it returns, defaults too, in
/// <see cref="Resolved"/>: reading that again gives the same values. So the order in which keys are read is their
/// order in the saved experiment.
/// </summary>
internal sealed class Section
{
    /// <summary>Stands for a setting that is chosen at each point.</summary>
    private const string Auto = "auto";

    // Between these, products and ratios of times neither overflow nor underflow.
    private const double ShortestTime = 1e-100;
    private const double LongestTime = 1e100;

    /// <summary>A whole number written as a float must be at most this, to fit in 64 bits.</summary>
    private const double GreatestWholeFloat = 1e18;

    private readonly TomlTable _table;

    /// <param name="name">Its dotted path; empty for the top of a file.</param>
    /// <param name="keys">The keys that it may have; null if the user chooses them.</param>
    /// <param name="isInline">Whether it is saved in braces, on one line.</param>
    public Section(TomlTable table, string name, IReadOnlyCollection<string>? keys, bool isInline = false)
    {
        _table = table;
        Name = name;
        Resolved = new TomlTable(table.At) { IsInline = isInline };
        if (keys is not null)
            CheckKeys(keys);
    }

    public string Name { get; }

    public Location At => _table.At;

    public IEnumerable<string> Keys => _table.Entries.Keys;

    public TomlTable Resolved { get; }

    /// <summary>Names the table in a message.</summary>
    private string Within => Name.Length > 0 ? $" in [{Name}]" : "";

    /// <summary>A value as it was typed, which is neither checked nor kept; null if it is absent.</summary>
    public TomlValue? this[string key] => _table[key];

    /// <summary>Where a key stands; the table's own place if it is absent.</summary>
    public Location Where(string key) => this[key]?.At ?? At;

    public string PathOf(string key) => Name.Length > 0 ? $"{Name}.{key}" : key;

    /// <param name="cause">The rest of a sentence that starts with the key.</param>
    public InputException Error(string key, string cause) => new(Where(key), $"{PathOf(key)} {cause}");

    public InputException Missing(string key, string example) =>
        new(At, $"'{key}' is missing{Within}. Add it, as in {key} = {example}.");

    /// <summary>The table under a key; an empty one if it is absent.</summary>
    public Section Table(string key, IReadOnlyCollection<string>? keys, bool isInline = false)
    {
        var table = Given<TomlTable>(key, "a table");
        var child = new Section(table ?? new TomlTable(At), PathOf(key), keys, isInline);
        if (table is not null)
            Keep(key, child.Resolved);
        return child;
    }

    public string? Text(string key)
    {
        if (Given<TomlText>(key, "text in quotes") is not { } text)
            return null;
        Keep(key, text);
        return text.Value;
    }

    public bool Flag(string key, bool otherwise)
    {
        var flag = Given<TomlBoolean>(key, "true or false") ?? new TomlBoolean(At, otherwise);
        Keep(key, flag);
        return flag.Value;
    }

    public double? Number(string key) => this[key] is { } value ? KeepNumber(key, value) : null;

    /// <summary>A length of time, or null for "auto".</summary>
    public double? Time(string key, bool mayBeZero = false)
    {
        if (IsAuto(key))
            return null;
        double time = Number(key).GetValueOrDefault();
        if (time is >= ShortestTime and <= LongestTime || (mayBeZero && time == 0))
            return time;

        if (time > 0)
            throw Error(key, $"must be between {Numbers.Exact(ShortestTime)} and {Numbers.Exact(LongestTime)}.");
        string wanted = mayBeZero ? "zero or more" : "greater than zero";
        throw Error(key, $"must be {wanted}, not {Numbers.Exact(time)}.");
    }

    /// <summary>Whether a setting is left to be chosen at each point.</summary>
    public bool IsAuto(string key)
    {
        bool isAuto = this[key] is null or TomlText { Value: Auto };
        if (isAuto)
            Keep(key, new TomlText(At, Auto));
        return isAuto;
    }

    /// <summary>A whole number, which may be written as a float such as 1e6.</summary>
    public long Integer(string key, long otherwise, long least, long most)
    {
        var number = Given<TomlNumber>(key, "a whole number") ?? TomlNumber.Whole(At, otherwise);
        if (!double.IsInteger(number.Value))
            throw Error(key, $"must be a whole number, not {TomlWriter.Inline(number)}.");

        bool fits = number.Integer is not null || Math.Abs(number.Value) <= GreatestWholeFloat;
        long value = number.Integer ?? (long)number.Value;
        if (!fits || value < least || value > most)
        {
            string range = $"from {Numbers.Count(least)} to the limit of {Numbers.Count(most)}";
            throw Error(key, $"must be {range}, not {TomlWriter.Inline(number)}.");
        }

        Keep(key, TomlNumber.Whole(number.At, value));
        return value;
    }

    /// <summary>Any one member of an enumeration.</summary>
    public T? Choice<T>(string key, T? otherwise = null)
        where T : struct, Enum
    {
        var text = Given<TomlText>(key, "text in quotes");
        var choice = text is null ? otherwise : Choose(text, key, Enum.GetValues<T>());
        if (choice is T chosen)
            Keep(key, new TomlText(At, chosen.Spelt()));
        return choice;
    }

    /// <summary>Some of the offered choices; if none is given, the first.</summary>
    public T[] Choices<T>(string key, params T[] offered)
        where T : struct, Enum
    {
        var texts = Texts(key, otherwise: [offered[0].Spelt()]);
        T[] chosen = [.. texts.Select(text => Choose(text, key, offered)).Distinct()];
        KeepList(key, chosen.Select(choice => new TomlText(At, choice.Spelt())));
        return chosen;
    }

    /// <summary>A list of different texts. One text alone stands for a list of one.</summary>
    public TomlText[] Texts(string key, IEnumerable<string> otherwise)
    {
        if (this[key] is TomlList { Items.Count: 0 })
            throw Error(key, "is an empty list.");
        List<TomlValue> items = this[key] is null ? [.. otherwise.Select(text => new TomlText(At, text))] : Items(key);
        TomlText[] texts = [.. items.Select(item => AsName(key, item))];

        var (repeated, times) = texts.CountBy(text => text.Value).FirstOrDefault(count => count.Value > 1);
        if (times > 1)
            throw Error(key, $"names '{repeated}' twice.");
        if (texts.Length > 0)
            KeepList(key, texts);
        return texts;
    }

    /// <summary>A list of any texts, the same or empty ones too. The key must be there.</summary>
    public string[] Labels(string key)
    {
        var list = Given<TomlList>(key, "a list") ?? throw Missing(key, example: "[\"a\", \"b\"]");
        if (list.Items.Find(item => item is not TomlText) is { } other)
            throw Error(key, $"must list texts in quotes, not {other.Kind}.");
        Keep(key, list);
        return [.. list.Items.Cast<TomlText>().Select(text => text.Value)];
    }

    /// <summary>A list of numbers. One number alone stands for a list of one. The key must be there.</summary>
    public double[] NumberList(string key)
    {
        var numbers = Items(key).ConvertAll(item => AsFinite(key, item));
        KeepList(key, numbers);
        return [.. numbers.Select(number => number.Value)];
    }

    /// <summary>A number, or an expression in quotes.</summary>
    public Formula? Formula(string key, double? otherwise = null)
    {
        if (this[key] is { } value)
            return KeepFormula(key, value);
        return otherwise is double number ? KeepFormula(key, new TomlNumber(At, number)) : null;
    }

    /// <summary>A list of numbers or expressions. One alone stands for a list of one. The key must be there.</summary>
    public Formula[] FormulaList(string key)
    {
        var items = Items(key);
        if (items.Count == 0)
            throw Error(key, "is an empty list.");
        Formula[] formulas = [.. items.Select(item => KeepFormula(key, item))];
        KeepList(key, items);
        return formulas;
    }

    /// <summary>A list of lists of numbers or expressions. The key must be there.</summary>
    public Formula[][] FormulaRows(string key)
    {
        var rows = Items(key)
            .ConvertAll(row => row as TomlList ?? throw Error(key, "must be a list of lists, one for each row."));
        Formula[][] formulas = [.. rows.Select(row => row.Items.Select(item => KeepFormula(key, item)).ToArray())];
        Keep(key, _table.Entries[key]);
        return formulas;
    }

    /// <summary>Every entry of a table of named expressions.</summary>
    public OrderedDictionary<string, Formula> Formulas()
    {
        var formulas = new OrderedDictionary<string, Formula>();
        foreach (var (key, value) in _table.Entries)
            formulas.Add(key, KeepFormula(key, value));
        return formulas;
    }

    /// <summary>Refuses unknown keys. One in another spelling is entered again under its usual one.</summary>
    private void CheckKeys(IReadOnlyCollection<string> known)
    {
        var unknown = _table.Entries.Where(entry => !known.Contains(entry.Key)).ToList();
        foreach (var (key, value) in unknown)
        {
            string usual = Wording.Usual(key);
            if (!known.Contains(usual))
                throw new InputException(value.At, $"unknown key '{key}'{Within}.{Wording.AdviceOnKey(key, known)}");
            if (!_table.Entries.TryAdd(usual, value))
                throw new InputException(value.At, $"'{usual}' is given twice, once as '{key}'.");
        }
    }

    /// <summary>The value under a key, which must be of this type; null if it is absent.</summary>
    private T? Given<T>(string key, string wanted)
        where T : TomlValue =>
        this[key] switch
        {
            null => null,
            T value => value,
            var other => throw Error(key, $"must be {wanted}, not {other.Kind}."),
        };

    private List<TomlValue> Items(string key) => this[key] is TomlList list ? list.Items : [_table.Entries[key]];

    private TomlText AsName(string key, TomlValue item) =>
        item as TomlText
        ?? throw new InputException(item.At, $"{PathOf(key)} must list names in quotes, not {item.Kind}.");

    private TomlNumber AsFinite(string key, TomlValue value)
    {
        if (value is not TomlNumber number)
            throw new InputException(value.At, $"{PathOf(key)} must be a number, not {value.Kind}.");
        if (!double.IsFinite(number.Value))
            throw new InputException(value.At, $"{PathOf(key)} must be a finite number, not {value.Kind}.");

        // −0 is saved as 0.
        return number.Value == 0 ? number with { Value = 0 } : number;
    }

    private T Choose<T>(TomlText text, string key, T[] offered)
        where T : struct, Enum
    {
        string[] valid = Array.ConvertAll(offered, choice => choice.Spelt());
        string typed = Wording.Usual(text.Value.Trim().ToLowerInvariant());
        if (Names.Find<T>(typed) is not T choice)
        {
            string suggestion = Spelling.Suggest(text.Value, valid);
            throw new InputException(text.At, $"{PathOf(key)} cannot be '{text.Value}'.{suggestion}");
        }

        if (!offered.Contains(choice))
        {
            string list = string.Join(", ", valid);
            throw new InputException(
                text.At,
                $"'{text.Value}' is not available for {PathOf(key)}. Choose from: {list}."
            );
        }

        return choice;
    }

    private Formula KeepFormula(string key, TomlValue value)
    {
        if (value is TomlNumber)
            return new Formula(Numbers.Exact(KeepNumber(key, value)), PathOf(key), value.At);
        if (value is not TomlText text)
            throw Error(key, $"must be a number or an expression in quotes, not {value.Kind}.");
        Keep(key, text);
        return new Formula(text.Value, PathOf(key), text.At);
    }

    private double KeepNumber(string key, TomlValue value)
    {
        var number = AsFinite(key, value);
        Keep(key, number);
        return number.Value;
    }

    private void KeepList(string key, IEnumerable<TomlValue> items) => Keep(key, new TomlList(At, [.. items]));

    private void Keep(string key, TomlValue value) => Resolved.Entries[key] = value;
}
