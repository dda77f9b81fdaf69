using Ecosim.Core.Expressions;
using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Ecosim.Experiments.Input.Toml;

/// <summary>Turns TOML text into values that know their lines, by way of Tomlyn's syntax tree.</summary>
/// <param name="hasLines">False for a value from the command line.</param>
internal sealed class TomlReader(Abridgement text, string source, bool hasLines, Warnings warnings)
{
    public static TomlTable Read(string text, string source, Warnings warnings) =>
        Read(new Abridgement(text), source, warnings);

    public static TomlTable Read(Abridgement text, string source, Warnings warnings) =>
        new TomlReader(text, source, hasLines: true, warnings).ReadDocument();

    /// <summary>
    /// A value typed on the command line, where the shell has eaten the quotes of a text. So what is not TOML is bare
    /// text, or a list with bare texts in it.
    /// </summary>
    public static TomlValue ReadLoose(string value, string source, Warnings warnings)
    {
        var at = new Location(source);
        try
        {
            string withLeadingZero = value.StartsWith('.') ? "0" + value : value;
            var document = new TomlReader(
                new Abridgement($"value = {withLeadingZero}"),
                source,
                hasLines: false,
                warnings
            ).ReadDocument();
            return document.Entries.Count == 1 ? document.Entries["value"] : new TomlText(at, value);
        }
        catch (InputException) when (IsFlatList(value))
        {
            string[] items = value[1..^1].Split(',', StringSplitOptions.TrimEntries);
            return new TomlList(at, [.. items.Select(item => ReadLoose(item, source, warnings))]);
        }
        catch (InputException)
        {
            return new TomlText(at, value);
        }
    }

    private static bool IsFlatList(string value) =>
        value.StartsWith('[') && value.EndsWith(']') && !value.AsSpan(1).Contains('[');

    private static string NameOf(BareKeyOrStringValueSyntax? key) =>
        key switch
        {
            BareKeySyntax bare => bare.Key?.Text ?? "",
            StringValueSyntax quoted => quoted.Value ?? "",
            _ => "",
        };

    private TomlTable ReadDocument()
    {
        var document = ParseSyntax();
        var root = new TomlTable(new Location(source));
        Fill(root, document.KeyValues);
        foreach (var table in document.Tables)
        {
            string[] path = PathOf(table.Name, table);
            if (table is TableArraySyntax)
                throw new InputException(At(table), $"write [{string.Join('.', path)}] with single brackets.");
            Fill(root.Open(path, At(table)), table.Items);
        }

        return root;
    }

    private DocumentSyntax ParseSyntax()
    {
        try
        {
            var options = new TomlSerializerOptions { MaxDepth = Parser.MaxNesting };
            var document = SyntaxParser.Parse(text.Text, options, source, validate: true);
            if (document.HasErrors)
                throw TomlAdvice.Explain(document.Diagnostics, text, source, otherwise: "");
            return document;
        }
        catch (TomlException error)
        {
            throw TomlAdvice.Explain(error.Diagnostics, text, source, otherwise: error.Message);
        }
    }

    private Location At(SyntaxNode node) => new(source, hasLines ? text.LineOf(node.Span.Start) : 0);

    /// <summary>The parts of a dotted key.</summary>
    private string[] PathOf(KeySyntax? key, SyntaxNode owner)
    {
        if (key is null || key.DotKeys.ChildrenCount >= Parser.MaxNesting)
        {
            throw new InputException(
                At(owner),
                $"the key is nested too deeply: the limit on nesting is {Parser.MaxNesting}."
            );
        }

        return [NameOf(key.Key), .. key.DotKeys.Select(item => NameOf(item.Key))];
    }

    private void Fill(TomlTable table, IEnumerable<KeyValueSyntax> pairs)
    {
        foreach (var pair in pairs)
        {
            string[] path = PathOf(pair.Key, pair);
            var parent = table.Open(path[..^1], At(pair));
            if (!parent.Entries.TryAdd(path[^1], ReadValue(pair.Value, pair)))
                throw new InputException(At(pair), $"'{path[^1]}' is given twice.");
        }
    }

    private TomlValue ReadValue(ValueSyntax? value, SyntaxNode owner) =>
        value switch
        {
            StringValueSyntax quoted => ReadText(quoted),
            IntegerValueSyntax number => TomlNumber.Whole(At(number), number.Value),
            FloatValueSyntax number => new TomlNumber(At(number), number.Value),
            BooleanValueSyntax truth => new TomlBoolean(At(truth), truth.Value),
            ArraySyntax list => ReadList(list),
            InlineTableSyntax table => ReadInlineTable(table),
            _ => throw new InputException(
                At(owner),
                "dates and times have no use here: give a number, or text in quotes."
            ),
        };

    private TomlText ReadText(StringValueSyntax quoted)
    {
        // TOML drops a line break that directly follows three opening quotes.
        bool startsOnNextLine = quoted.Token?.Text is [_, _, '"' or '\'', '\n', ..];
        return new TomlText(At(quoted).LinesLater(startsOnNextLine ? 1 : 0), quoted.Value ?? "");
    }

    private TomlList ReadList(ArraySyntax list)
    {
        if (text.ItemsAt(list.Span.Start.Offset) is { } items)
            return new TomlList(At(list), items);
        if (DecimalCommas.Doubt(list) is string doubt)
            warnings.Add(At(list), doubt);
        return new TomlList(At(list), [.. list.Items.Select(item => ReadValue(item.Value, item))]);
    }

    private TomlTable ReadInlineTable(InlineTableSyntax syntax)
    {
        var table = new TomlTable(At(syntax)) { IsInline = true };
        Fill(table, syntax.Items.Select(item => item.KeyValue).OfType<KeyValueSyntax>());
        return table;
    }
}
