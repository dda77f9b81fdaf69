using System.Text.RegularExpressions;

namespace Ecosim.Experiments.Tables;

/// <summary>Gathers the notes of all points. Those that differ only in their numbers are shown once.</summary>
public sealed partial class Notes
{
    private const int MostKinds = 20;

    private readonly Dictionary<(Status, string), (string First, int Points, int LastPoint)> _kinds = [];
    private (int Point, string Note) _latest;

    public void Add(int point, Status status, TableRow row, IReadOnlyList<string> pointColumns)
    {
        string note = row.Text("note");
        if (note.Length == 0 || _latest == (point, note))
            return;
        _latest = (point, note);
        string source = $"{row.Text("analysis")}, {row.Text("method")}";
        var kind = (status, source + Number().Replace(note, "#"));
        if (_kinds.TryGetValue(kind, out var known))
        {
            _kinds[kind] = (known.First, known.Points + (known.LastPoint == point ? 0 : 1), point);
            return;
        }

        string where = string.Join(", ", pointColumns.Zip(row.PointCells(pointColumns), (name, value) => $"{name} = {value}"));
        _kinds[kind] = ($"{(status == Status.Ok ? "note" : status.Spelt())} ({source}){(where.Length > 0 ? $" at {where}" : "")}: {note}", 1, point);
    }

    /// <summary>The gravest first.</summary>
    public IEnumerable<string> Lines()
    {
        foreach (var (first, points, _) in _kinds.OrderByDescending(kind => kind.Key.Item1).Take(MostKinds).Select(kind => kind.Value))
            yield return points > 1 ? $"{first} (Likewise at {Phrases.Count(points - 1, "more point")}.)" : first;
        if (_kinds.Count > MostKinds)
            yield return $"... and {Phrases.Count(_kinds.Count - MostKinds, "more kind")} of note, in estimates.arrow.";
    }

    [GeneratedRegex(@"(?<!\w)-?\d[\d,.]*(e-?\d+)?")]
    private static partial Regex Number();
}
