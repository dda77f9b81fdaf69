using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>Stops a solution whose events would never let it end, and names the event that is to blame.</summary>
/// <param name="horizon">The time that the solution must reach, or 0 if that is not known.</param>
internal sealed class EventBudget(Model model, double horizon)
{
    // Each of these takes about a minute.
    private const double MostIterationsOfMap = 2e8;
    private const double MostPulses = 1e7;
    private const int MostFirings = 300_000;

    /// <summary>Triggers that set one another off more often than this at one moment are taken to be a loop.</summary>
    private const int MostAtOneMoment = 1000;

    /// <summary>The pace of the triggers is judged over so many firings.</summary>
    private const int Stretch = 2000;

    /// <summary>A solution is given up early if its pace would take it this many times over the budget.</summary>
    private const double Hopeless = 5;

    /// <summary>
    /// A trigger's firings pile up at a moment if its gaps shrink, so many times in a row, to this share of its
    /// longest. Much shorter gaps could be stepped over.
    /// </summary>
    private const double PiledShare = 1e-5;
    private const int ShrinkingsToPile = 3;

    private readonly History[] _histories = [.. model.Events.Select(_ => new History())];
    private int _firings;
    private double _timeAtMark;

    /// <exception cref="FlowException">A period is too short for the length of the run.</exception>
    public void CheckPeriods(Timetable timetable, bool isMap)
    {
        var periodic = model.Events.Where(one => one.Occasion == Occasion.Periodic);
        double most = isMap ? MostIterationsOfMap : MostPulses;
        foreach (var (one, period) in periodic.Zip(timetable.Periods))
        {
            if (horizon / period <= most)
                continue;

            string cause =
                $"The event {one.Name} comes every {Numbers.Brief(period)}, which is about "
                + $"{Numbers.Brief(horizon / period, 2)} times in this run. The limit is {Numbers.Brief(most)}.";
            throw new FlowException(cause) { Remedy = Remedy.ShortenRun };
        }
    }

    /// <exception cref="FlowException">The trigger fires without end.</exception>
    public void NoteFiring(int position, double time)
    {
        string name = model.Events[position].Name;
        var history = _histories[position];
        history.Add(time);
        if (history.AtThisMoment > MostAtOneMoment)
        {
            throw new FlowException(
                $"The event {name} fires without end at t = {Numbers.Brief(time, 6)}: "
                    + "its condition turns true again at once."
            )
            {
                IsEndless = true,
            };
        }

        if (history.Shrinkings >= ShrinkingsToPile && history.Gap < PiledShare * history.LongestGap)
        {
            throw new FlowException(
                $"The event {name} fires ever faster, and without end as t nears {Numbers.Brief(time)}. "
                    + "Let it move the state well clear of its condition."
            )
            {
                IsEndless = true,
            };
        }

        if (history.AtThisMoment > 1)
            return;

        _firings++;
        if (horizon > 0 && _firings % Stretch == 0)
            CheckPace(name, time);
    }

    private void CheckPace(string name, double time)
    {
        double needed = Stretch * (horizon - time) / (time - _timeAtMark);
        _timeAtMark = time;
        if (_firings < MostFirings && !(needed > Hopeless * MostFirings))
            return;

        string cause =
            $"The event {name} fires too often: the solution was stopped at t = {Numbers.Brief(time)}, "
            + $"since the run would take over {Numbers.Count(MostFirings)} firings.";
        throw new FlowException(cause) { Remedy = Remedy.ShortenRun };
    }

    /// <summary>The firings of one trigger.</summary>
    private sealed class History
    {
        private double _last = double.NaN;

        public int AtThisMoment { get; private set; }

        /// <summary>Between its last two moments.</summary>
        public double Gap { get; private set; }

        public double LongestGap { get; private set; }

        /// <summary>How many gaps in a row have been shorter than the one before.</summary>
        public int Shrinkings { get; private set; }

        public void Add(double time)
        {
            double gap = time - _last;
            _last = time;
            AtThisMoment = gap == 0 ? AtThisMoment + 1 : 1;
            if (!(gap > 0))
                return;

            Shrinkings = gap < Gap ? Shrinkings + 1 : 0;
            Gap = gap;
            LongestGap = Math.Max(LongestGap, gap);
        }
    }
}
