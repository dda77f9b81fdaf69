using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models.Events;

/// <summary>The moments of a model's timed events at one point. Safe to share between threads.</summary>
internal sealed class Timetable
{
    /// <summary>Times that differ by less than this share, as 3 × 0.1 and 0.3 do, are one moment.</summary>
    public const double SameMoment = 1e-13;

    /// <summary>A common period is looked for up to this many times the longest period.</summary>
    private const int MostRepeats = 64;

    /// <summary>A ratio of periods counts as whole if it is this near to it.</summary>
    private const double WholeRatio = 1e-9;

    private readonly Entry[] _entries;

    public Timetable(Model model, double[] inputs)
    {
        List<Entry> entries = [];
        foreach (var (index, one) in model.Events.Index().Where(entry => entry.Item.IsTimed))
        {
            double[] timing = new Evaluator(model.Inputs, one.Timing).Evaluate(inputs);
            if (one.Occasion == Occasion.Periodic)
                entries.Add(new Entry(index, Period: timing[0], Times: [timing[1]]));
            else
                entries.Add(new Entry(index, Period: 0, Times: [.. timing.Order()]));
        }

        _entries = [.. entries];
        Periods = [.. entries.Select(entry => entry.Period).Where(period => period > 0)];
    }

    /// <summary>Those of the periodic events, in the model's order.</summary>
    public double[] Periods { get; }

    /// <summary>The first moment of all, which may be 0. Infinite if there is none.</summary>
    public double First => NextAfter(-1);

    /// <summary>The time by which every listed event is over, and every periodic one has begun.</summary>
    public double LastIrregular => _entries.SelectMany(entry => entry.Times).DefaultIfEmpty().Max();

    /// <summary>The shortest time that is a whole number of each period. Null if there is none.</summary>
    public static double? CommonPeriod(IReadOnlyList<double> periods)
    {
        if (periods.Count == 0)
            return null;

        for (int repeats = 1; repeats <= MostRepeats; repeats++)
        {
            double common = repeats * periods.Max();
            if (periods.Select(period => common / period).All(IsWhole))
                return common;
        }

        return null;

        static bool IsWhole(double ratio) => Math.Abs(ratio - Math.Round(ratio)) <= WholeRatio * ratio;
    }

    /// <summary>Whether a moment has come at a time, allowing for rounding.</summary>
    public static bool HasCome(double moment, double time) => moment <= time + (SameMoment * time);

    /// <summary>The first moment that has not come at a time. Infinite if there is none.</summary>
    public double NextAfter(double time)
    {
        double next = double.PositiveInfinity;
        foreach (var entry in _entries)
            next = Math.Min(next, entry.TimeOf(entry.CountBy(time)));
        return next;
    }

    /// <summary>Adds the positions, among the model's events, of those that are due at a moment, in order.</summary>
    /// <param name="moment">One that <see cref="NextAfter"/> gave.</param>
    public void AddDue(double moment, List<int> due)
    {
        double justBefore = moment > 0 ? moment - (2 * SameMoment * moment) : -1;
        foreach (var entry in _entries)
        {
            for (double left = entry.CountBy(moment) - entry.CountBy(justBefore); left > 0; left--)
                due.Add(entry.Event);
        }
    }

    /// <param name="Period">0 for an event at listed times.</param>
    /// <param name="Times">The listed times in order, or the first of the periodic ones.</param>
    private readonly record struct Entry(int Event, double Period, double[] Times)
    {
        /// <summary>How often the event has happened by a time.</summary>
        public double CountBy(double time)
        {
            double latest = time + (SameMoment * time);
            if (Period > 0)
                return Math.Max(Math.Floor((latest - Times[0]) / Period) + 1, 0);

            int place = Array.BinarySearch(Times, latest);
            if (place < 0)
                return ~place;

            return Array.LastIndexOf(Times, latest) + 1;
        }

        /// <summary>The time at which it next happens, once it has happened so often.</summary>
        public double TimeOf(double count)
        {
            if (Period > 0)
                return Times[0] + (count * Period);

            return count < Times.Length ? Times[(int)count] : double.PositiveInfinity;
        }
    }
}
