using System.Text.RegularExpressions;
using Ecosim.Experiments;
using Ecosim.Experiments.Tables;

namespace Ecosim.Client.Terminal;

/// <summary>Gathers the notes of all points. Those that differ only in their numbers are shown once.</summary>
internal sealed partial class Notes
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

        string where = string.Join(", ", pointColumns.Zip(Summary.PointCells(row, pointColumns), (name, value) => $"{name} = {value}"));
        _kinds[kind] = ($"{(status == Status.Ok ? "note" : status.Spelt())} ({source}){(where.Length > 0 ? $" at {where}" : "")}: {note}", 1, point);
    }

    public void Print()
    {
        foreach (var (first, points, _) in _kinds.OrderByDescending(kind => kind.Key.Item1).Take(MostKinds).Select(kind => kind.Value))
            Messages.Print(points > 1 ? $"{first} (Likewise at {Phrases.Count(points - 1, "more point")}.)" : first);
        if (_kinds.Count > MostKinds)
            Messages.Print($"... and {Phrases.Count(_kinds.Count - MostKinds, "more kind")} of note, in estimates.arrow.");
    }

    [GeneratedRegex(@"(?<!\w)-?\d[\d,.]*(e-?\d+)?")]
    private static partial Regex Number();
}
