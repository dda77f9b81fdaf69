using System.Globalization;
using System.Text;
using Ecosim.Core;

namespace Ecosim.Experiments.Input.Toml;

/// <summary>Writes values in one fixed layout, so that equal content gives equal text.</summary>
internal static class TomlWriter
{
    /// <summary>
    /// From here on a float's shortest digits may not be its exact value, so it must not read as an integer.
    /// </summary>
    private const double LeastMarkedAsFloat = 1e15;

    public static string Document(TomlTable root)
    {
        var text = new StringBuilder();
        Write(text, root, path: "");
        return text.ToString();
    }

    /// <summary>A value on one line.</summary>
    public static string Inline(TomlValue value) =>
        value switch
        {
            TomlText text => Quote(text.Value),
            TomlNumber { Integer: long whole } => whole.ToString(CultureInfo.InvariantCulture),
            TomlNumber number => FloatText(number.Value),
            TomlBoolean truth => truth.Value ? "true" : "false",
            TomlList list => $"[{string.Join(", ", list.Items.Select(Inline))}]",
            TomlTable { Entries.Count: > 0 } table => $"{{ {string.Join(", ", table.Entries.Select(Assignment))} }}",
            _ => "{}",
        };

    /// <summary>A key, in quotes if it needs them.</summary>
    public static string Key(string key)
    {
        bool mayBeBare = key.Length > 0 && key.All(c => char.IsAsciiLetterOrDigit(c) || c is '_' or '-');
        return mayBeBare ? key : Quote(key);
    }

    /// <summary>A table's own values under its header, then the tables within it.</summary>
    private static void Write(StringBuilder text, TomlTable table, string path)
    {
        var ownValues = table.Entries.Where(entry => entry.Value is not TomlTable { IsInline: false }).ToList();

        // A table that holds only other tables is implied by their headers.
        bool needsHeader = path.Length > 0 && (ownValues.Count > 0 || table.Entries.Count == 0);
        if (needsHeader)
            text.Append(CultureInfo.InvariantCulture, $"\n[{path}]\n");
        foreach (var entry in ownValues)
            text.Append(Assignment(entry)).Append('\n');

        foreach (var (key, value) in table.Entries)
        {
            if (value is TomlTable { IsInline: false } child)
                Write(text, child, path.Length > 0 ? $"{path}.{Key(key)}" : Key(key));
        }
    }

    private static string Assignment(KeyValuePair<string, TomlValue> entry) =>
        $"{Key(entry.Key)} = {Inline(entry.Value)}";

    private static string FloatText(double number)
    {
        if (double.IsNaN(number))
            return "nan";
        if (double.IsInfinity(number))
            return number > 0 ? "inf" : "-inf";
        if (number == 0)
            return "0";

        string digits = Numbers.Exact(number);
        bool readsAsInteger = double.IsInteger(number) && !digits.Contains('e', StringComparison.Ordinal);
        return readsAsInteger && Math.Abs(number) >= LeastMarkedAsFloat ? digits + ".0" : digits;
    }

    private static string Quote(string text) => $"\"{string.Concat(text.Select(Escape))}\"";

    private static string Escape(char c) =>
        c switch
        {
            '"' or '\\' => $"\\{c}",
            '\n' => "\\n",
            _ when char.IsControl(c) || c == '\uFEFF' => $"\\u{(int)c:X4}",
            _ => c.ToString(),
        };
}
