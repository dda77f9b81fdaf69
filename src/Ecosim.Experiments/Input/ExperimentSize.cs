using System.Text;
using Ecosim.Core;
using Ecosim.Experiments.Input.Csv;
using Ecosim.Experiments.Input.Toml;

namespace Ecosim.Experiments.Input;

/// <summary>An experiment with its model and every default written in.</summary>
/// <param name="Brief">The same, but with empty lists of points if they make it longer than a file may be.</param>
internal sealed record SavedText(string Whole, string Brief);

/// <summary>
/// Reads and writes an experiment's text within two limits: one for its points, and one for the rest.
/// </summary>
internal static class ExperimentSize
{
    private const string Points = "points";

    private const string PointsElsewhere =
        "# The points are left out here. They are in the metadata of estimates.arrow.\n";

    /// <exception cref="InputException">The text is too large, or is not TOML.</exception>
    public static TomlTable Read(string text, string source, Warnings warnings)
    {
        var file = new Location(source);
        int bytes = Bytes(text);
        if (bytes <= Limits.FileBytes)
            return TomlReader.Read(text, source, warnings);
        if (bytes > Limits.ExperimentBytes)
            throw TextFile.TooLarge(file, Limits.ExperimentBytes);

        var abridgement = Abridgement.Of(text, source);
        if (Bytes(abridgement.Text) > Limits.FileBytes)
            throw abridgement.Unread is { } list ? NotPlain(list) : TextFile.TooLarge(file, Limits.FileBytes);

        var document = TomlReader.Read(abridgement, source, warnings);
        var columns = ColumnsOf(document).Select(column => column.Items).ToHashSet();
        var pointLists = abridgement.Lists.Where(list => columns.Contains(list.Items));
        int pointBytes = pointLists.Sum(list => Bytes(text.AsSpan((list.Start + 1)..(list.End - 1))));
        if (bytes - pointBytes > Limits.FileBytes)
            throw TextFile.TooLarge(file, Limits.FileBytes);
        RequirePointsWithinLimits(document, pointBytes);
        return document;
    }

    /// <summary>The text that is saved with the results. It must be small enough to be read again.</summary>
    public static SavedText Write(TomlTable experiment)
    {
        string withoutPoints = TomlWriter.Document(WithEmptyPoints(experiment));
        int otherBytes = Bytes(withoutPoints);
        if (otherBytes + Experiment.HeaderRoom > Limits.FileBytes)
        {
            throw new InputException(
                experiment.At,
                "with its model and defaults written in, the experiment is too large: the limit is 1 MB."
            );
        }

        string text = TomlWriter.Document(experiment);
        RequirePointsWithinLimits(experiment, pointBytes: Bytes(text) - otherBytes);
        return new SavedText(text, Brief: text.Length <= Limits.FileBytes ? text : PointsElsewhere + withoutPoints);
    }

    public static InputException TooManyValues(Location at) =>
        new(at, $"the points have too many values: the limit is {Numbers.Count(Limits.PointValues)}.");

    private static int Bytes(ReadOnlySpan<char> text) => Encoding.UTF8.GetByteCount(text);

    private static IEnumerable<TomlList> ColumnsOf(TomlTable experiment) =>
        experiment.Child(Points)?.Entries.Values.OfType<TomlList>() ?? [];

    private static void RequirePointsWithinLimits(TomlTable experiment, int pointBytes)
    {
        var at = experiment[Points]?.At ?? experiment.At;
        if (ColumnsOf(experiment).Sum(column => column.Items.Count) > Limits.PointValues)
            throw TooManyValues(at);
        if (pointBytes > Limits.PointBytes)
        {
            string limit = TextFile.Megabytes(Limits.PointBytes);
            throw new InputException(
                at,
                $"written into the experiment, the points are too large: the limit is {limit}."
            );
        }
    }

    private static TomlTable WithEmptyPoints(TomlTable experiment)
    {
        var copy = new TomlTable(experiment.At);
        foreach (var (key, value) in experiment.Entries.Where(entry => entry.Key != Points))
            copy.Entries[key] = value;
        foreach (string name in experiment.Child(Points)?.Entries.Keys.AsEnumerable() ?? [])
            copy.Open(Points, copy.At).Entries[name] = new TomlList(copy.At, []);
        return copy;
    }

    private static InputException NotPlain(PlainList list) =>
        new(
            list.EndAt,
            $"this list cannot be read at {CsvCell.Quoted(list.NextWord.ToString())}, after "
                + $"{Phrases.Count(list.Items.Count, "value")}. The limit is 1 MB for all but the points, and they "
                + "must then be plain numbers or texts in quotes, with commas between them."
        );
}
