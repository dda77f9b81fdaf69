using Ecosim.Core.Models.Events;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Input.Parts;

/// <summary>One event as it was typed, its names not yet looked up.</summary>
internal sealed class EventEntry
{
    /// <summary>The key that gives each occasion.</summary>
    private static readonly (string Key, Occasion Occasion)[] Occasions =
    [
        ("rate", Occasion.Random),
        ("every", Occasion.Periodic),
        ("at", Occasion.Listed),
        ("when", Occasion.Triggered),
    ];

    private static readonly string[] Keys =
    [
        .. Occasions.Select(one => one.Key),
        "first",
        "draw",
        "change",
        "set",
        "tally",
    ];

    public EventEntry(Section events, string name, string[] species)
    {
        if (events[name] is not TomlTable)
            throw events.Error(name, $"must be a table, such as [{events.PathOf(name)}] with 'rate' and 'change'.");
        var table = events.Table(name, Keys);
        Name = name;
        At = table.At;
        (string key, Occasion) = ReadOccasion(table);
        Timing = Occasion == Occasion.Listed ? table.FormulaList(key) : [table.RequiredFormula(key, "1")];
        if (Occasion == Occasion.Periodic)
            Timing = [Timing[0], table.Formula("first") ?? Timing[0]];
        else if (table["first"] is not null)
            throw table.Error("first", "is only for an event with 'every'.");

        Draws = table.Table("draw", keys: null, isInline: true).Formulas();
        Changes = table.Table("change", species, isInline: true).Formulas();
        Sets = table.Table("set", species, isInline: true).Formulas();
        Tallies = table.Table("tally", keys: null, isInline: true).Formulas();
        if (Changes.Keys.FirstOrDefault(Sets.ContainsKey) is string twice)
            throw table.Error("set", $"replaces {twice}, and 'change' adds to it. Keep one of the two.");
        if (Changes.Count + Sets.Count + Tallies.Count == 0)
            throw table.Missing("change", $"{{ {species[0]} = 1 }}");
    }

    public string Name { get; }

    public Location At { get; }

    public Occasion Occasion { get; }

    /// <summary>As <see cref="Event.Timing"/> has them.</summary>
    public Formula[] Timing { get; }

    public OrderedDictionary<string, Formula> Draws { get; }

    public OrderedDictionary<string, Formula> Changes { get; }

    public OrderedDictionary<string, Formula> Sets { get; }

    public OrderedDictionary<string, Formula> Tallies { get; }

    /// <summary>As in "birth, at rate b*x: x += 1".</summary>
    public string Describe()
    {
        string[] timing = Array.ConvertAll(Timing, formula => formula.Text.Trim());
        string occasion = Occasion switch
        {
            Occasion.Random => $"at rate {timing[0]}",
            Occasion.Periodic => $"every {timing[0]} from t = {timing[1]}",
            Occasion.Listed => $"at t = {string.Join(", ", timing)}",
            _ => $"when {timing[0]}",
        };
        string[] parts = [.. Lines(Draws, "~"), .. Lines(Changes, "+="), .. Lines(Sets, "="), .. Lines(Tallies, "+=")];
        return $"{Name}, {occasion}: {string.Join("; ", parts)}";

        static IEnumerable<string> Lines(OrderedDictionary<string, Formula> formulas, string sign) =>
            formulas.Select(entry => $"{entry.Key} {sign} {entry.Value.Text.Trim()}");
    }

    private static (string Key, Occasion Occasion) ReadOccasion(Section table)
    {
        const string Rule = "An event has exactly one of 'rate', 'every', 'at' and 'when'.";
        var given = Array.FindAll(Occasions, one => table[one.Key] is not null);
        return given.Length switch
        {
            0 => throw new InputException(table.At, $"[{table.Name}] does not say when it happens. {Rule}"),
            1 => given[0],
            _ => throw table.Error(given[1].Key, $"cannot go with '{given[0].Key}'. {Rule}"),
        };
    }
}
