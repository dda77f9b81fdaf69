using System.ComponentModel;
using System.Text.RegularExpressions;

namespace Ecosim.Experiments.Tables;

/// <summary>
/// Gathers the notes of all points. Those that differ only in their numbers are of one kind, shown once.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed partial class Notes
{
    /// <summary>Further kinds are only counted.</summary>
    private const int MostKinds = 20;

    private readonly Dictionary<Kind, Occurrences> _kinds = [];

    /// <summary>Consecutive rows often repeat a note, which is then passed over at once.</summary>
    private (int Point, string Note) _latest;

    /// <summary>Takes a row of the estimates table. The rows must come in the order of their points.</summary>
    public void Add(int point, Status status, TableRow row, IReadOnlyList<string> pointColumns)
    {
        string note = row.Text("note");
        if (note.Length == 0 || _latest == (point, note))
            return;
        _latest = (point, note);

        string source = $"{row.Text("analysis")}, {row.Text("method")}";
        var kind = new Kind(status, source, Number().Replace(note, "#"));
        if (_kinds.TryGetValue(kind, out var known))
        {
            known.Add(point);
            return;
        }

        string heading = status == Status.Ok ? "note" : status.Spelt();
        _kinds[kind] = new Occurrences($"{heading} ({source}){Mention(row, pointColumns)}: {note}", point);
    }

    /// <summary>The gravest first.</summary>
    public IEnumerable<string> Lines()
    {
        foreach (var (_, occurrences) in _kinds.OrderByDescending(kind => kind.Key.Status).Take(MostKinds))
            yield return occurrences.Line();
        if (_kinds.Count > MostKinds)
            yield return $"... and {Phrases.Count(_kinds.Count - MostKinds, "more kind")} of note, in estimates.arrow.";
    }

    /// <summary>As in " at r = 1, K = 100"; nothing where there is no sweep.</summary>
    private static string Mention(TableRow row, IReadOnlyList<string> pointColumns)
    {
        if (pointColumns.Count == 0)
            return "";
        var values = pointColumns.Zip(row.PointCells(pointColumns), (name, value) => $"{name} = {value}");
        return $" at {string.Join(", ", values)}";
    }

    /// <summary>A number that is no part of a name.</summary>
    [GeneratedRegex(@"(?<!\w)-?\d[\d,.]*(e-?\d+)?")]
    private static partial Regex Number();

    private readonly record struct Kind(Status Status, string Source, string NoteWithoutNumbers);

    /// <summary>The first note of a kind, and how many more points have one like it.</summary>
    private sealed class Occurrences(string first, int firstPoint)
    {
        private int _lastPoint = firstPoint;
        private int _morePoints;

        public void Add(int point)
        {
            if (point != _lastPoint)
                _morePoints++;
            _lastPoint = point;
        }

        public string Line() =>
            _morePoints == 0 ? first : $"{first} (Likewise at {Phrases.Count(_morePoints, "more point")}.)";
    }
}
