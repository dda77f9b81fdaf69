using Ecosim.Core.Statistics;

namespace Ecosim.Core.Simulation.Passage;

/// <summary>
/// What each path contributes, for an arrival at T and a time limit M. The two last quarters of the wait show whether
/// the rate of arrivals has levelled off, so that it can be carried on past the limit.
/// </summary>
public enum PathOutcome
{
    /// <summary>min(T, M).</summary>
    Time,

    /// <summary>1 if T > M.</summary>
    Censored,

    /// <summary>1 if the path arrived between M/2 and 3M/4.</summary>
    ThirdQuarterArrival,

    /// <summary>The time for which it was still on its way in that quarter.</summary>
    ThirdQuarterWait,
    LastQuarterArrival,
    LastQuarterWait,

    /// <summary>1 if T = 0.</summary>
    StartedBeyond,
}

/// <summary>What a set of first passages adds up to.</summary>
public sealed class PassageTally : ITally<PassageTally>
{
    private const int OutcomeCount = (int)PathOutcome.StartedBeyond + 1;

    private PassageTally(Moments outcomes, QuantileSketch arrivals, TimeHistogram histogram, List<double[]> visited)
    {
        Outcomes = outcomes;
        Arrivals = arrivals;
        Histogram = histogram;
        Visited = visited;
    }

    /// <summary>Over all paths, of each <see cref="PathOutcome"/>.</summary>
    public Moments Outcomes { get; }

    /// <summary>The times of the paths that arrived.</summary>
    public QuantileSketch Arrivals { get; }

    public TimeHistogram Histogram { get; }

    /// <summary>A few states that the first paths visited.</summary>
    public List<double[]> Visited { get; }

    public PathFailure? Failure { get; internal set; }

    internal Incidents Incidents { get; private init; } = new();

    public long Paths => Outcomes.Count;

    public long Arrived => Arrivals.Count;

    public long StartedBeyond => (long)Math.Round(Mean(PathOutcome.StartedBeyond) * Paths);

    public static PassageTally Read(BinaryReader reader)
    {
        var outcomes = Moments.Read(reader);
        var arrivals = QuantileSketch.Read(reader);
        var histogram = TimeHistogram.Read(reader);
        var visited = reader.ReadArrays();
        return new PassageTally(outcomes, arrivals, histogram, visited)
        {
            Failure = PathFailure.ReadOptional(reader),
            Incidents = Incidents.Read(reader),
        };
    }

    public double Mean(PathOutcome outcome) => Outcomes.Mean((int)outcome);

    public void Write(BinaryWriter writer)
    {
        Outcomes.Write(writer);
        Arrivals.Write(writer);
        Histogram.Write(writer);
        writer.WriteArrays(Visited);
        PathFailure.WriteOptional(writer, Failure);
        Incidents.Write(writer);
    }

    public void Merge(PassageTally later)
    {
        Outcomes.Merge(later.Outcomes);
        Arrivals.Merge(later.Arrivals);
        Histogram.Merge(later.Histogram);
        Visited.AddRange(later.Visited);
        Failure ??= later.Failure;
        Incidents.Merge(later.Incidents);
    }

    internal static PassageTally Empty(PassageSetup setup) =>
        new(
            new Moments(OutcomeCount),
            new QuantileSketch(setup.Origin),
            new TimeHistogram(setup.MaxTime, setup.Bins),
            []
        );

    /// <param name="time">When the path arrived; anything past the limit if it did not.</param>
    internal void Add(double time, double limit)
    {
        bool arrived = time <= limit;
        double quarter = limit / 4;
        Span<double> outcomes = stackalloc double[OutcomeCount];
        outcomes[(int)PathOutcome.Time] = Math.Min(time, limit);
        outcomes[(int)PathOutcome.Censored] = arrived ? 0 : 1;
        outcomes[(int)PathOutcome.ThirdQuarterArrival] = time > 2 * quarter && time <= 3 * quarter ? 1 : 0;
        outcomes[(int)PathOutcome.ThirdQuarterWait] = Math.Clamp(time - (2 * quarter), 0, quarter);
        outcomes[(int)PathOutcome.LastQuarterArrival] = time > 3 * quarter && arrived ? 1 : 0;
        outcomes[(int)PathOutcome.LastQuarterWait] = Math.Clamp(time - (3 * quarter), 0, quarter);
        outcomes[(int)PathOutcome.StartedBeyond] = time == 0 ? 1 : 0;
        Outcomes.Add(outcomes);
        if (!arrived)
            return;
        Arrivals.Add(time);
        Histogram.Add(time);
    }
}
