using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Solvers.Densities;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>One round of a model's periodic events, from just after one of their moments.</summary>
/// <param name="Start">A moment by which every periodic event has begun, and every listed one is over.</param>
internal sealed record Period(double Start, double Length)
{
    public double End => Start + Length;
}

/// <summary>Finds the time after which a model repeats itself. Compiled once; safe to share between threads.</summary>
internal sealed class PeriodFinder
{
    /// <summary>A longer round would make each step of a search for its fixed points take seconds.</summary>
    private const int MostEvents = 2000;

    /// <summary>
    /// Forcing may take up to so many of the events' periods to repeat, as a year does with daily pulses.
    /// </summary>
    private const int MostRepeats = 366;

    /// <summary>The phases at which the forcing is compared.</summary>
    private const int Phases = 12;

    /// <summary>
    /// Two values of the forcing agree within this share of their size, for each period between them.
    /// </summary>
    private const double Agreement = 1e-9;

    /// <summary>It is also compared so many periods on, which shows a change that comes only once.</summary>
    private const int FarPeriods = 100_003;

    private readonly Model _model;

    /// <summary>The parts of the equations that are functions of time alone. Null if there are none.</summary>
    private readonly Evaluator? _forcing;

    /// <param name="observed">Functions whose dependence on time must repeat too.</param>
    public PeriodFinder(Model model, params Expr[] observed)
    {
        _model = model;
        var lasting = model.Events.Where(one => one.Occasion != Occasion.Listed).SelectMany(one => one.Dynamics);
        Expr[] functions = [.. model.Species.Select(species => WithoutNoise(species.Rate)), .. lasting, .. observed];
        Expr[] forcing = ForcingIn(functions);
        if (forcing.Length > 0)
            _forcing = new Evaluator([.. model.Inputs, Expr.Time.Name], forcing);

        Expr WithoutNoise(Expr rate) =>
            EventEquations.Quiet(rate.Substitute(model.White.ToDictionary(one => one.Name, _ => Expr.Zero)), model);
    }

    /// <summary>Whether time appears in the equations.</summary>
    public bool IsForced => _forcing is not null;

    /// <summary>Null if the model does not repeat: see <see cref="Refusal"/>.</summary>
    public Period? At(Timetable timetable, double[] inputs)
    {
        if (Timetable.CommonPeriod(timetable.Periods) is not double common)
            return null;

        for (int repeats = 1; repeats <= MostRepeats; repeats++)
        {
            double length = repeats * common;
            if (timetable.Periods.Sum(period => length / period) > MostEvents)
                break;

            var period = new Period(StartOf(timetable, length), length);
            if (ForcingRepeats(period, inputs))
                return period;
        }

        return null;
    }

    /// <summary>Why <see cref="At"/> found no period.</summary>
    public NotApplicableException Refusal(Timetable timetable)
    {
        var names = _model.Events.Where(one => one.Occasion == Occasion.Periodic).Select(one => one.Name);
        var each = names.Zip(timetable.Periods, (name, period) => $"{name} every {Numbers.Brief(period, 6)}");
        string events = string.Join(", ", each);
        bool isCommensurate = Timetable.CommonPeriod(timetable.Periods) is not null;
        string cause =
            isCommensurate && IsForced
                ? $"The equations depend on time in a way that does not repeat with the events ({events})."
                : $"The events have no common period that is short enough to follow ({events}).";
        return new NotApplicableException(cause, Remedy.FollowSolution);
    }

    /// <summary>
    /// A whole number of periods, if an event comes then. Otherwise the phase at which the last of them begins.
    /// </summary>
    private static double StartOf(Timetable timetable, double length)
    {
        double whole = length * Math.Ceiling(timetable.LastIrregular / length * (1 - Timetable.SameMoment));
        double next = FirstFrom(whole + length);
        if (Timetable.HasCome(next, whole + length))
            return whole;

        // The last of the irregular moments may be that of a listed event, so this goes a period further.
        return FirstFrom(timetable.LastIrregular + length);

        double FirstFrom(double time) => timetable.NextAfter(time * (1 - (4 * Timetable.SameMoment)));
    }

    /// <summary>
    /// The largest parts that depend on time alone, and within them what marks a switch or a bump, since samples could
    /// miss a brief one.
    /// </summary>
    private Expr[] ForcingIn(Expr[] functions)
    {
        var draws = _model.Events.SelectMany(one => one.Draws).Select(draw => draw.Symbol).ToHashSet();
        var timed = Landmarks.OfTimeAlone(_model, functions).Where(node => !node.Mentions(draws)).ToHashSet();
        var mixed = Graph.Nodes(functions).Where(node => !timed.Contains(node));
        var largest = mixed.SelectMany(node => node.Operands).Concat(functions).Where(timed.Contains);
        var margins = timed.Where(node => node.IsInequality() || node.Op == Op.Equal).Select(node => node.Margin());
        var bumps = timed.Where(node => node.Op is Op.Exp or Op.Tanh).Select(node => node[0]);
        var kinks = timed.Where(node => node.Op is Op.Min or Op.Max).Select(node => node.Margin());
        return [.. largest.Concat(margins).Concat(bumps).Concat(kinks).Distinct()];
    }

    private bool ForcingRepeats(Period period, double[] inputs)
    {
        if (_forcing is null)
            return true;

        double[][] first = ValuesIn(periods: 0);
        double[] sizes = [.. first[0].Select((_, k) => first.Max(values => Math.Abs(values[k])))];
        return Agrees(periods: 1) && Agrees(FarPeriods);

        double[][] ValuesIn(int periods)
        {
            var phases = Enumerable.Range(0, Phases).Select(k => (k + Arbitrary.Share(0, k)) / Phases);
            return
            [
                .. phases.Select(phase =>
                    _forcing.Evaluate([.. inputs, period.Start + ((periods + phase) * period.Length)])
                ),
            ];
        }

        bool Agrees(int periods) =>
            first
                .Zip(ValuesIn(periods))
                .All(pair =>
                    sizes
                        .Select((size, k) => Math.Abs(pair.First[k] - pair.Second[k]) <= Agreement * periods * size)
                        .All(agrees => agrees)
                );
    }
}
