using System.Text.RegularExpressions;
using Ecosim.Core.Expressions;
using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Ecosim.Experiments.Input.Toml;

/// <summary>Turns TOML text into values with their lines, and its syntax errors into advice.</summary>
internal sealed partial class TomlReader(string text, string source, bool hasLines, Warnings warnings)
{
    public static TomlTable Read(string text, string source, Warnings warnings) => new TomlReader(text, source, hasLines: true, warnings).Document();

    /// <summary>A value typed on the command line, where the shell has eaten the quotes of a text.</summary>
    public static TomlValue ReadLoose(string value, string source, Warnings warnings)
    {
        try
        {
            string spelt = value.StartsWith('.') ? "0" + value : value;
            if (new TomlReader($"value = {spelt}", source, hasLines: false, warnings).Document().Entries is { Count: 1 } entries)
                return entries["value"];
        }
        catch (InputException) when (value.StartsWith('[') && value.EndsWith(']') && !value.AsSpan(1).Contains('['))
        {
            return new TomlList(new(source), [.. value[1..^1].Split(',', StringSplitOptions.TrimEntries).Select(item => ReadLoose(item, source, warnings))]);
        }
        catch (InputException)
        {
            // Not TOML, so it is bare text.
        }

        return new TomlText(new(source), value);
    }

    [GeneratedRegex(@"=\s*-?\d+,\d+\s*(#.*)?$")]
    private static partial Regex DecimalComma();

    [GeneratedRegex(@"[=\[,]\s*-?\.\d|\d\.(\s|,|\]|$)")]
    private static partial Regex BarePoint();

    [GeneratedRegex(@"=\s*(?!true|false)[^\s""'\[{#]*[\p{L}*/(][^""'#]*$")]
    private static partial Regex BareText();

    private static string Advice(string line) =>
        line.AsSpan().ContainsAny("“”‘’„") ? " Use straight quotes (\") in place of curly ones."
        : line.AsSpan().ContainsAny("\u00A0\u3000\u200B") ? " The line has a special space in it: type it again with plain spaces."
        : line.AsSpan().ContainsAny("，＝［］") ? " Use plain , = [ ] in place of the full-width signs."
        : DecimalComma().IsMatch(line) ? " Decimals are written with a point, as in 0.5."
        : line.Contains('\\', StringComparison.Ordinal) ? " Write a path with / or in 'single quotes'."
        : line.Contains('−', StringComparison.Ordinal) && !line.Contains('"', StringComparison.Ordinal) ? " Write a negative number with a plain hyphen."
        : BarePoint().IsMatch(line) ? " A decimal point needs a digit on each side, as in 0.5 or 2.0."
        : !line.Split('=')[0].Trim().All(c => char.IsAscii(c)) && !line.TrimStart().StartsWith('"') ? " A name that is not in plain Latin letters needs quotes, as in \"β\" = 0.1."
        : BareText().IsMatch(line) ? " Text and expressions go in quotes, as in rate = \"r*x\"."
        : "";

    private static string NameOf(BareKeyOrStringValueSyntax? key) => (key is BareKeySyntax bare ? bare.Key?.Text : (key as StringValueSyntax)?.Value) ?? "";

    private TomlTable Document()
    {
        DocumentSyntax document;
        try
        {
            document = SyntaxParser.Parse(text, new TomlSerializerOptions { MaxDepth = Parser.MaxNesting }, source, validate: true);
        }
        catch (TomlException error)
        {
            throw Invalid(error.Diagnostics, error.Message);
        }

        if (document.HasErrors)
            throw Invalid(document.Diagnostics, "");
        var root = new TomlTable(new(source));
        Fill(root, document.KeyValues);
        foreach (var table in document.Tables)
        {
            string[] path = Path(table.Name, table);
            if (table is TableArraySyntax)
                throw new InputException(At(table), $"write [{string.Join('.', path)}] with single brackets.");
            Fill(path.Aggregate(root, (parent, key) => parent.Open(key, At(table))), table.Items);
        }

        return root;
    }

    private InputException Invalid(DiagnosticsBag diagnostics, string otherwise)
    {
        if (diagnostics.Where(message => message.Kind == DiagnosticMessageKind.Error).MinBy(message => message.Span.Start.Offset) is not { } first)
            return new(new(source), $"this is not valid TOML: {otherwise}");
        string line = text.Split('\n').ElementAtOrDefault(first.Span.Start.Line) ?? "";
        string cause = first.Message.Contains("depth", StringComparison.OrdinalIgnoreCase) ? $"it is nested too deeply: the limit on nesting is {Parser.MaxNesting}" : first.Message;
        (line, cause) = (line.Length > 160 ? line[..160] + "..." : line, cause.Length > 200 ? cause[..200] + "..." : cause);
        return new(new(source, first.Span.Start.Line + 1), $"this is not valid TOML: {cause.Split('\n')[0].TrimEnd('.')}.{Advice(line)}\n    {line}");
    }

    private Location At(SyntaxNode node) => new(source, hasLines ? node.Span.Start.Line + 1 : 0);

    private string[] Path(KeySyntax? key, SyntaxNode owner) => key is not null && key.DotKeys.ChildrenCount < Parser.MaxNesting
        ? [NameOf(key.Key), .. key.DotKeys.Select(item => NameOf(item.Key))]
        : throw new InputException(At(owner), $"the key is nested too deeply: the limit on nesting is {Parser.MaxNesting}.");

    private TomlTable Fill(TomlTable table, IEnumerable<KeyValueSyntax> pairs)
    {
        foreach (var pair in pairs)
        {
            string[] path = Path(pair.Key, pair);
            if (!path[..^1].Aggregate(table, (parent, key) => parent.Open(key, At(pair))).Entries.TryAdd(path[^1], Convert(pair.Value, pair)))
                throw new InputException(At(pair), $"'{path[^1]}' is given twice.");
        }

        return table;
    }

    private TomlValue Convert(ValueSyntax? value, SyntaxNode owner) => value switch
    {
        StringValueSyntax typed => new TomlText(Start(typed), typed.Value ?? ""),
        IntegerValueSyntax number => new TomlNumber(At(number), number.Value, number.Value),
        FloatValueSyntax number => new TomlNumber(At(number), number.Value),
        BooleanValueSyntax truth => new TomlBoolean(At(truth), truth.Value),
        ArraySyntax list => List(list),
        InlineTableSyntax table => Fill(new(At(table)) { IsInline = true }, table.Items.Select(item => item.KeyValue).OfType<KeyValueSyntax>()),
        _ => throw new InputException(At(owner), "dates and times have no use here: give a number, or text in quotes."),
    };

    /// <summary>TOML drops a line break that directly follows the opening quotes.</summary>
    private Location Start(StringValueSyntax typed) =>
        hasLines && typed.Token?.Text is [_, _, '"' or '\'', '\n', ..] ? new(source, At(typed).Line + 1) : At(typed);

    private TomlList List(ArraySyntax list)
    {
        // "0,5" is two values to TOML. It gives itself away beside commas that have a space, or by a zero that comes twice.
        ArrayItemSyntax[] items = [.. list.Items];
        bool[] isBare = [.. items.Zip(items.Skip(1), (left, right) => right.Value?.Span.Start.Offset == left.Value?.Span.End.Offset + 2)];
        bool[] isTight = [.. isBare.Select((bare, k) => bare && items[k].Value is IntegerValueSyntax && items[k + 1].Value is IntegerValueSyntax)];
        bool alternates = items.Length % 2 == 0 && isTight.Index().All(gap => gap.Item || gap.Index % 2 == 1);
        bool startsAtZero = items.Index().All(item => item.Index % 2 == 1 || item.Item.Value is IntegerValueSyntax { Value: 0 });
        bool isRange = list.Parent?.Parent is InlineTableItemSyntax;
        if (isTight.Contains(true) && !isRange && (isBare.Contains(false) || (alternates && startsAtZero)))
        {
            int first = Array.IndexOf(isTight, true);
            var (whole, part) = (items[first].Value?.ToString().Trim(), items[first + 1].Value?.ToString().Trim());
            warnings.Add(At(list), $"'{whole},{part}' was read as two values. If you meant one, write {whole}.{part}; if two, put a space after the comma.");
        }

        return new(At(list), [.. items.Select(item => Convert(item.Value, item))]);
    }
}
