using System.Globalization;
using System.Text;
using Ecosim.Core;

namespace Ecosim.Experiments.Input.Toml;

/// <summary>Writes values in one fixed layout, so that equal content gives equal text.</summary>
internal static class TomlWriter
{
    public static string Document(TomlTable root)
    {
        var text = new StringBuilder();
        Write(text, root, "");
        return text.ToString();
    }

    public static string Inline(TomlValue value) => value switch
    {
        TomlText text => Quote(text.Value),
        TomlNumber { Integer: long whole } => whole.ToString(CultureInfo.InvariantCulture),
        TomlNumber { Value: var number } when !double.IsFinite(number) => double.IsNaN(number) ? "nan" : number > 0 ? "inf" : "-inf",
        TomlNumber { Value: var number } => Numbers.Exact(number == 0 ? 0 : number) is var digits && Math.Abs(number) >= 1e15 && !digits.Contains('e', StringComparison.Ordinal) && double.IsInteger(number) ? digits + ".0" : digits,
        TomlBoolean truth => truth.Value ? "true" : "false",
        TomlList list => $"[{string.Join(", ", list.Items.Select(Inline))}]",
        TomlTable { Entries.Count: > 0 } table => $"{{ {string.Join(", ", table.Entries.Select(entry => $"{Key(entry.Key)} = {Inline(entry.Value)}"))} }}",
        _ => "{}",
    };

    public static string Key(string key) => key.Length > 0 && key.All(c => char.IsAsciiLetterOrDigit(c) || c is '_' or '-') ? key : Quote(key);

    private static void Write(StringBuilder text, TomlTable table, string path)
    {
        var byKind = table.Entries.ToLookup(entry => entry.Value is TomlTable { IsInline: false });
        if (path.Length > 0 && (byKind[false].Any() || table.Entries.Count == 0))
            text.Append(CultureInfo.InvariantCulture, $"\n[{path}]\n");
        foreach (var (key, value) in byKind[false])
            text.Append(CultureInfo.InvariantCulture, $"{Key(key)} = {Inline(value)}\n");
        foreach (var (key, value) in byKind[true])
            Write(text, (TomlTable)value, path.Length > 0 ? $"{path}.{Key(key)}" : Key(key));
    }

    private static string Quote(string text) => $"\"{string.Concat(text.Select(c => c switch
    {
        '"' or '\\' => $"\\{c}",
        '\n' => "\\n",
        _ when char.IsControl(c) || c == '\uFEFF' => $"\\u{(int)c:X4}",
        _ => c.ToString(),
    }))}\"";
}
