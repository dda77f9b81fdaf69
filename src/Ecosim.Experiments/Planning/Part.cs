using System.Globalization;

namespace Ecosim.Experiments.Planning;

/// <summary>
/// One of several shares of an experiment's points. They are dealt out like cards, since neighbouring points tend to
/// cost alike and each share should cost the same.
/// </summary>
/// <param name="Number">From 1.</param>
internal sealed record Part(int Number, int Count)
{
    public static Part Whole { get; } = new(Number: 1, Count: 1);

    /// <summary>Reads I/N; null if the text is not that, with I from 1 to N.</summary>
    public static Part? Parse(string text)
    {
        if (text.Split('/') is not [var first, var second])
            return null;
        if (!int.TryParse(first, CultureInfo.InvariantCulture, out int number))
            return null;
        if (!int.TryParse(second, CultureInfo.InvariantCulture, out int count))
            return null;
        return number >= 1 && number <= count ? new Part(number, count) : null;
    }

    /// <summary>The one of so many parts that has the point.</summary>
    public static Part Holding(int point, int count) => new((point % count) + 1, count);

    /// <summary>How many of so many points are this part's.</summary>
    public int SizeAmong(int points) => points < Number ? 0 : ((points - Number) / Count) + 1;

    /// <summary>The experiment's number for one of this part's points, which are counted from 0.</summary>
    public int PointAt(int place) => (place * Count) + Number - 1;

    /// <summary>A plan that has only this part's points.</summary>
    public IPlan Of(IPlan whole) => new PartPlan(whole, this);

    public override string ToString() => $"{Number}/{Count}";

    private sealed class PartPlan(IPlan whole, Part part) : IPlan
    {
        public int Points => part.SizeAmong(whole.Points);

        public int JobsPerPoint => whole.JobsPerPoint;

        public string KeyOf(int job) => whole.KeyOf(InWhole(job));

        public JobStep Advance(int job, IReadOnlyList<byte[]> journal, CancellationToken cancellation) =>
            whole.Advance(InWhole(job), journal, cancellation);

        public JobResult Abandon(int job, string cause) => whole.Abandon(InWhole(job), cause);

        private int InWhole(int job) => (part.PointAt(job / JobsPerPoint) * JobsPerPoint) + (job % JobsPerPoint);
    }
}
