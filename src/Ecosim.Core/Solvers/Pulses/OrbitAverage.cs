using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>
/// Averages a function g along a solution that has settled. One pass finds the tallies' amounts per unit time and the
/// scale of g. In a second, ∫g and ∫(g − c)² are solved beside the species, for a c near the mean, as in
/// <see cref="CycleAverage"/>. Compiled once; safe to share between threads.
/// </summary>
internal sealed class OrbitAverage
{
    /// <summary>The relative error of a mean over a lap, from the solver's tolerance.</summary>
    private const double ErrorOfLap = 1e-11;

    /// <summary>On a switch, the share of each side is read from the last digits of the state.</summary>
    private const double ErrorOnSwitch = 1e-6;

    /// <summary>A run that never repeats is cut into this many blocks, whose spread gives the error.</summary>
    private const int Blocks = 16;

    /// <summary>
    /// Such a run's error is twice the standard error of its blocks, and is no doubt below this share.
    /// </summary>
    private const double HarmlessError = 1e-7;

    /// <summary>
    /// Blocks that all rise or all fall, by this share of the mean, show a solution still on its way.
    /// </summary>
    private const double MostDrift = 0.05;

    /// <summary>The states of the first pass at which g is read for its scale.</summary>
    private const int MostSamples = 256;

    private const string On = "@on";
    private const string Centre = "@centre";
    private const string Sum = "@sum";
    private const string Squares = "@squares";

    private readonly IReadOnlyList<string> _tallies;

    /// <summary>Takes the inputs, the species, the tallies' amounts per unit time, and the time.</summary>
    private readonly Evaluator _observe;

    public OrbitAverage(Model model, Expr observed)
    {
        _tallies = model.TallyNames;
        var amounts = _tallies.ToDictionary(name => name, name => Expr.Symbol(AmountOf(name)));
        var g = EventEquations.Quiet(observed, model).Substitute(amounts);
        _observe = new Evaluator(
            [.. model.Inputs, .. model.SpeciesNames, .. _tallies.Select(AmountOf), Expr.Time.Name],
            [g]
        );

        // Before the second pass g need have no value.
        var isOn = Expr.Symbol(On);
        string[] constants = [.. _tallies.Select(AmountOf), On, Centre];
        Species[] added =
        [
            .. EventEquations.TalliesOf(model),
            .. constants.Select(name => EventEquations.Quantity(name, rate: 0)),
            EventEquations.Quantity(Sum, Expr.If(isOn, g, 0)),
            EventEquations.Quantity(Squares, Expr.If(isOn, (g - Expr.Symbol(Centre)).Squared(), 0)),
        ];
        Equations = new EventEquations(model, added);
    }

    public EventEquations Equations { get; }

    /// <summary>Over a lap of so many marks, which repeats.</summary>
    public TimeAverage OverLap(OrbitSearch orbit, double[] inputs, int marks)
    {
        var samples = new Samples(orbit.Flow);
        double[] amounts = AmountsOver(orbit, marks, samples);
        var block = Integrate(orbit, marks, amounts, ScaleOf(samples, inputs, amounts));

        bool slides = Equations.Flow.HasSwitches && !Equations.IsMap;
        double error = (slides ? ErrorOnSwitch : ErrorOfLap) * Math.Abs(block.Mean);
        if (!double.IsFinite(block.Mean))
            return TimeAverage.None("Its mean over the cycle is not finite.");
        return new TimeAverage(block.Mean, block.Variance, error, samples.Highest);
    }

    /// <summary>Over as long again as the solution has already been followed, in each pass.</summary>
    public TimeAverage OverLongRun(OrbitSearch orbit, double[] inputs)
    {
        orbit.Flow.Flow.Tolerance = OrbitSearch.LooseTolerance;
        int marks = (int)Math.Max(orbit.Marks / Blocks, 1);
        var samples = new Samples(orbit.Flow);
        var ofBlocks = new double[Blocks][];
        var durations = new double[Blocks];
        for (int k = 0; k < Blocks; k++)
        {
            double began = orbit.Flow.Time;
            ofBlocks[k] = AmountsOver(orbit, marks, samples);
            durations[k] = orbit.Flow.Time - began;
        }

        double[] amounts =
        [
            .. _tallies.Select((_, i) => ofBlocks.Zip(durations, (of, time) => of[i] * time).Sum() / durations.Sum()),
        ];
        var scale = ScaleOf(samples, inputs, amounts);
        Block[] blocks = [.. Enumerable.Range(0, Blocks).Select(_ => Integrate(orbit, marks, amounts, scale))];
        double duration = blocks.Sum(block => block.Duration);
        double mean = blocks.Sum(block => block.Duration * block.Mean) / duration;
        double variance = blocks.Sum(block => block.Duration * (block.Variance + Square(block.Mean - mean))) / duration;

        // The error comes both from the states in each block, and from the tallies' amounts in each.
        double[] byStates = Array.ConvertAll(blocks, block => block.Mean);
        double[] byAmounts = Array.ConvertAll(ofBlocks, own => ScaleOf(samples, inputs, own).Centre);
        double error =
            ErrorOf(byStates, mean) + ErrorOf(byAmounts, mean) + (OrbitSearch.LooseTolerance * Math.Abs(mean));
        if (!double.IsFinite(mean + error) || orbit.IsSilent)
            return TimeAverage.None("The solution neither repeats nor has a steady mean.");

        string doubt =
            "The solution never repeats: it may be chaotic, quasi-periodic or very slow. So this is a mean over "
            + $"a time of {Numbers.Brief(duration, 2)}, and the curve may have many small peaks.";
        return new TimeAverage(
            mean,
            variance,
            error,
            samples.Highest,
            error > HarmlessError * Math.Abs(mean) ? doubt : null
        );
    }

    private static string AmountOf(string tally) => $"@amount {tally}";

    private static double Square(double value) => value * value;

    /// <summary>Infinite if the blocks drift far.</summary>
    private static double ErrorOf(double[] blocks, double mean)
    {
        double drift = Math.Abs(blocks[^1] - blocks[0]);
        if (blocks.SequenceEqual(blocks.Order()) || blocks.SequenceEqual(blocks.OrderDescending()))
            return drift > MostDrift * Math.Abs(mean) ? double.PositiveInfinity : drift;

        double centre = blocks.Average();
        return 2 * Math.Sqrt(blocks.Sum(block => Square(block - centre)) / (Blocks - 1) / Blocks);
    }

    private int PositionOf(string name) => Equations.Widened.Layout.PositionOf(name);

    /// <summary>What each tally gains per unit time over the next marks.</summary>
    private double[] AmountsOver(OrbitSearch orbit, int marks, Samples samples)
    {
        var flow = orbit.Flow;
        foreach (string tally in _tallies)
            flow.Set(PositionOf(tally), 0);

        double began = flow.Time;
        for (int mark = 0; mark < marks; mark++)
            orbit.NextMark(samples.Add);
        return [.. _tallies.Select(tally => flow.Flow[PositionOf(tally)] / (flow.Time - began))];
    }

    private Scale ScaleOf(Samples samples, double[] inputs, double[] amounts)
    {
        var all = samples.States.Select(at => _observe.Evaluate([.. inputs, .. at.Species, .. amounts, at.Time])[0]);
        double[] values = [.. all.Where(double.IsFinite).DefaultIfEmpty()];
        double size = values.Max(Math.Abs) > 0 ? values.Max(Math.Abs) : 1;
        double spread = values.Max() > values.Min() ? values.Max() - values.Min() : size;
        return new Scale(values.Average(), size, spread, samples.Duration);
    }

    private Block Integrate(OrbitSearch orbit, int marks, double[] amounts, Scale scale)
    {
        // An error is judged against its quantity's size, so each integral starts at about what it gains over the
        // samples.
        double firstSum = scale.Size * scale.Time;
        double firstSquares = Square(scale.Spread) * scale.Time;

        var flow = orbit.Flow;
        foreach (var (tally, amount) in _tallies.Zip(amounts))
            flow.Set(PositionOf(AmountOf(tally)), amount);
        flow.Set(PositionOf(Centre), scale.Centre);
        flow.Set(PositionOf(Sum), firstSum);
        flow.Set(PositionOf(Squares), firstSquares);
        flow.Set(PositionOf(On), 1);

        double began = flow.Time;
        try
        {
            for (int mark = 0; mark < marks; mark++)
                orbit.NextMark();
        }
        catch (FlowException)
        {
            // The species have come this way before, so it is g that has a pole, or no value.
            return new Block(double.NaN, double.NaN, double.NaN);
        }

        double duration = flow.Time - began;
        double mean = (flow.Flow[PositionOf(Sum)] - firstSum) / duration;
        double meanSquare = (flow.Flow[PositionOf(Squares)] - firstSquares) / duration;
        double variance = meanSquare - Square(mean - scale.Centre);
        return new Block(duration, mean, variance < Square(ErrorOfLap * scale.Size) ? 0 : variance);
    }

    private sealed record Block(double Duration, double Mean, double Variance);

    /// <summary>Roughly the mean of g, its size and its range, and the time that the samples cover.</summary>
    private sealed record Scale(double Centre, double Size, double Spread, double Time);

    /// <summary>The first states of a pass, and the largest value of each species in all of it.</summary>
    private sealed class Samples(EventFlow flow)
    {
        private readonly double _began = flow.Time;

        public List<(double[] Species, double Time)> States { get; } = [];

        public double[] Highest { get; } = flow.Species;

        public double Duration => States.Count > 0 ? States[^1].Time - _began : 0;

        public void Add()
        {
            if (States.Count < MostSamples)
                States.Add((flow.Species, flow.Time));
            for (int i = 0; i < Highest.Length; i++)
                Highest[i] = Math.Max(Highest[i], flow.Flow[i]);
        }
    }
}
