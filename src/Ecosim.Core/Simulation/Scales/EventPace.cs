using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Solvers;

namespace Ecosim.Core.Simulation.Scales;

/// <summary>How fast a model's events move it. A "point" here is the inputs and a state.</summary>
internal sealed class EventPace
{
    /// <summary>The steps that a period is given at least, so that samples see each part of it.</summary>
    private const double StepsPerPeriod = 4;

    /// <summary>An event is a shock if it changes a species by this share.</summary>
    private const double LeastShock = 0.1;

    /// <summary>A run waits for a shock unless that comes this many times as seldom as the model moves.</summary>
    private const double RarestShock = 1e4;

    private readonly Model _model;
    private readonly Evaluator _jacobian;

    /// <summary>For each random event: its rate, and the largest share by which it changes a species.</summary>
    private readonly Evaluator _shocks;

    public EventPace(Model model)
    {
        _model = model;
        Event[] random = [.. model.Events.Where(one => one.Occasion == Occasion.Random)];
        EventRates = Array.ConvertAll(random, one => one.Rate);

        Dynamics = [.. model.Events.SelectMany(one => one.Dynamics)];
        Flows = [.. model.SpeciesNames.Select(name => Expr.Sum(random.Select(one => one.Rate * SizeOf(one, name))))];

        Expr[] meanField = [.. model.SpeciesNames.Select(name => MeanRateOf(name, random))];
        _jacobian = new Evaluator(model.Symbols, Derivatives.Jacobian(meanField, model.SpeciesNames));
        _shocks = new Evaluator(model.Symbols, [.. random.SelectMany(one => new[] { one.Rate, ShareOf(one) })]);
    }

    /// <summary>Those of the random events.</summary>
    public Expr[] EventRates { get; }

    /// <summary>All the expressions of the events.</summary>
    public Expr[] Dynamics { get; }

    /// <summary>For each species, what the random events add to it and take from it in a unit of time.</summary>
    public Expr[] Flows { get; }

    /// <summary>The rate that a step should resolve, so that looks at a path follow what the events do to it.</summary>
    public double Among(double[][] points)
    {
        double shortestPeriod = TimetableAt(points[0]).Periods.DefaultIfEmpty(double.PositiveInfinity).Min();
        double ofPeriods = Rates.Resolution * StepsPerPeriod / shortestPeriod;

        return Rates.LargestFinite([OfMeanField(points), ofPeriods]);
    }

    /// <summary>
    /// A random event that is a shock at all the points, but is not likely to come within a time at any. With its mean
    /// wait.
    /// </summary>
    public (string Name, double Wait)? FindUnseenShock(double[][] points, double time)
    {
        double[][] readings = [.. points.Select(point => _shocks.Evaluate(point))];
        foreach (var (k, one) in _model.Events.Where(one => one.Occasion == Occasion.Random).Index())
        {
            bool isShock = readings.All(reading => reading[2 * k] > 0 && reading[(2 * k) + 1] >= LeastShock);
            double wait = 1 / readings.Select(reading => reading[2 * k]).DefaultIfEmpty(double.NaN).Max();
            if (isShock && wait > time)
                return (one.Name, wait);
        }

        return null;
    }

    /// <summary>The summed rates of the random events.</summary>
    public double TotalRate(double[] point) => _shocks.Evaluate(point).Chunk(2).Sum(pair => pair[0]);

    /// <summary>The fastest rate at which the mean field of the random events responds to the state.</summary>
    public double OfMeanField(double[][] points)
    {
        var spectra = points.Select(point => Spectrum.Of(_jacobian.Evaluate(point), _model.Species.Count));
        return Rates.Typical(spectra.Select(spectrum => spectrum?.Radius ?? 0));
    }

    /// <summary>
    /// The time by which the timed events are into their stride, and each kind of shock is likely to have come. A
    /// shorter run could look settled without having seen them.
    /// </summary>
    /// <param name="ownRate">That at which the model moves without its events.</param>
    public double TimeToSeeAll(double[] point, double ownRate = 0)
    {
        var timetable = TimetableAt(point);
        double ofTimed = timetable.LastIrregular + (Forcing.PeriodsToSettle * timetable.Periods.DefaultIfEmpty().Max());
        double slowestRate = Math.Max(Among([point]), ownRate) / RarestShock;
        var shocks = _shocks.Evaluate(point).Chunk(2).Where(pair => pair[0] > slowestRate && pair[1] >= LeastShock);
        return Math.Max(ofTimed, Rates.LargestFinite(shocks.Select(pair => 1 / pair[0])));
    }

    /// <summary>
    /// The period that the timed events and a forcing share, or else the longest of theirs. 0 for none.
    /// </summary>
    public double PeriodWith(double ofForcing, double[] inputs)
    {
        double[] periods = [.. new Timetable(_model, inputs).Periods.Append(ofForcing).Where(period => period > 0)];
        return Timetable.CommonPeriod(periods) ?? periods.DefaultIfEmpty().Max();
    }

    private static Expr MeanChange(Event one, string species) => one.AtMeanDraws(one.ChangeOf(species));

    /// <summary>
    /// A change whose mean is zero still moves a species, so a normal draw is tried an sd higher too.
    /// </summary>
    private static Expr SizeOf(Event one, string species)
    {
        var shifted = one.ChangeOf(species);
        foreach (var draw in Enumerable.Reverse(one.Draws))
        {
            var value = draw.Law == Distribution.Normal ? draw.Mean + draw.Arguments[1] : draw.Mean;
            shifted = shifted.With(draw.Symbol, value);
        }

        return MeanChange(one, species).Abs().NoLessThan(shifted.Abs());
    }

    /// <summary>Rounding hardly changes a mean, but would hide its slope.</summary>
    private static Expr MeanRateOf(string species, Event[] random)
    {
        Expr[] changes = Array.ConvertAll(random, one => MeanChange(one, species));
        changes = Graph.Rewrite(changes, node => node.Op == Op.Floor ? node[0] : node);
        return Expr.Sum(random.Zip(changes, (one, change) => one.Rate * change));
    }

    /// <summary>A change of regime may change anything, and counts in full.</summary>
    private Expr ShareOf(Event one)
    {
        if (one.Switches is not null)
            return 1;

        var shares = _model.SpeciesNames.Select(name =>
        {
            var size = SizeOf(one, name);
            return Expr.If(Expr.Zero.Below(size), size / Expr.Symbol(name).Abs().NoLessThan(size), 0);
        });
        return shares.Where(share => !share.IsZero).DefaultIfEmpty(0).Aggregate(Shorthand.NoLessThan);
    }

    private Timetable TimetableAt(double[] point) => new(_model, point[.._model.Inputs.Count]);
}
