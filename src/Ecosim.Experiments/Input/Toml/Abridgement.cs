using System.Text;
using System.Text.RegularExpressions;
using Tomlyn.Syntax;

namespace Ecosim.Experiments.Input.Toml;

/// <summary>
/// A document with its plain lists read, and left empty in its text. Tomlyn's syntax tree takes several objects for
/// each value, which is too slow and too large for the million values of a long list of points.
/// </summary>
internal sealed partial class Abridgement
{
    /// <summary>A list of fewer characters may have been typed by hand.</summary>
    private const int LongList = 2048;

    /// <summary>Well above the columns that points can have. Any further lists stay in the text.</summary>
    private const int MostLists = 4 * Limits.SweptNames;

    /// <summary>By the offset of their brackets in <see cref="Text"/>.</summary>
    private readonly Dictionary<int, PlainList> _lists = [];

    /// <summary>Leaves nothing out.</summary>
    public Abridgement(string text) => Text = text;

    public string Text { get; private set; }

    public IEnumerable<PlainList> Lists => _lists.Values;

    /// <summary>The first long list that is not plain, and so was left in.</summary>
    public PlainList? Unread { get; private set; }

    /// <exception cref="InputException">The lists have too many values.</exception>
    public static Abridgement Of(string text, string source)
    {
        var abridgement = new Abridgement(text);
        var kept = new StringBuilder();
        int copied = 0;
        foreach (var list in abridgement.PlainListsIn(text, source))
        {
            kept.Append(text, copied, list.Start - copied);
            abridgement._lists[kept.Length] = list;
            kept.Append("[]");
            copied = list.End;
        }

        abridgement.Text = kept.Append(text.AsSpan(copied)).ToString();
        return abridgement;
    }

    /// <summary>
    /// The items of the list at an offset in <see cref="Text"/>; null if they are still written there.
    /// </summary>
    public List<TomlValue>? ItemsAt(int offset) => _lists.GetValueOrDefault(offset)?.Items;

    /// <summary>The line in the whole document, counted from 1, of a place in <see cref="Text"/>.</summary>
    public int LineOf(TextPosition place)
    {
        int leftOut = _lists.Where(list => list.Key < place.Offset).Sum(list => list.Value.LineBreaks);
        return place.Line + leftOut + 1;
    }

    /// <summary>The start of a list, or a comment or a text, inside which no list can start.</summary>
    [GeneratedRegex(
        """""
            =[ \t]*\[
            | \#.*
            | """ (?> \\[\s\S] | [^\\"]+ | "(?!"") )* "{0,5}
            | ''' (?> [^']+ | '(?!'') )* '{0,5}
            | " (?> \\. | [^\\"\n]+ )* "?
            | ' [^'\n]* '?
            """"",
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Landmark();

    private IEnumerable<PlainList> PlainListsIn(string text, string source)
    {
        // The rest of an experiment cannot have as many values as it has bytes.
        int room = Limits.PointValues + Limits.FileBytes;
        var at = new Location(source, Line: 1);
        int counted = 0;
        int position = 0;
        while (_lists.Count < MostLists && Landmark().Match(text, position) is { Success: true } match)
        {
            position = match.Index + match.Length;
            if (text[match.Index] != '=')
                continue;

            at = at.LinesLater(text.AsSpan(counted..position).Count('\n'));
            counted = position;
            var list = new PlainList(text, start: position - 1, at);
            bool isPlain = list.TryRead(room);
            if (list.Items.Count > room)
                throw ExperimentSize.TooManyValues(at);

            // A short list that may have decimal commas is left to the reader that warns of them.
            bool isLong = !text.AsSpan(position, Math.Min(LongList, text.Length - position)).Contains(']');
            if (isPlain && (isLong || !list.HasTightComma))
            {
                room -= list.Items.Count;
                position = list.End;
                yield return list;
            }
            else if (isLong)
            {
                Unread ??= list;
            }
        }
    }
}
