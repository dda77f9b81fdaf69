using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>The Itô coefficients of a lone species at one value.</summary>
/// <param name="DriftMagnitude">What the drift would be if none of its terms cancelled.</param>
/// <param name="Cancellation">The factor by which cancellation magnifies the rounding in the noise.</param>
internal readonly record struct LineCoefficients(
    double Drift,
    double DriftMagnitude,
    double Variance,
    double Cancellation
);

/// <summary>A species' diffusion, on the line that an interval of its values is mapped onto.</summary>
internal sealed record MappedDiffusion(Interval Interval, LineDiffusion Line)
{
    public double ValueAt(double place) => Interval.At(place).X;
}

/// <summary>
/// Makes a one-species model into a diffusion on a line. The line stands for the interval round a start in which the
/// noise does not vanish. Compiled once; safe to share between threads.
/// </summary>
internal sealed class SpeciesLine
{
    /// <summary>How near to zero the equation is usually read.</summary>
    public const double Shallow = 1e-14;

    /// <summary>How near it is read if it follows no power law at the usual depth.</summary>
    public const double Deep = 1e-141;

    /// <summary>The drift's rounding error, as a share of its magnitude.</summary>
    private const double DriftRounding = 1e-15;

    /// <summary>A start without noise is at rest if its drift is below this share of the magnitude.</summary>
    private const double RestingDrift = 1e-12;

    /// <summary>A drift above this share of the magnitude carries paths through an end.</summary>
    private const double CarryingDrift = 1e-7;

    /// <summary>With P beyond this at the lowest place, paths keep away and the law there does not matter.</summary>
    private const double StrongRepulsion = 50;

    // Under a power law P is constant, to within a relative tolerance and a multiple of its rounding.
    private const double PowerLawTolerance = 1e-7;
    private const double RoundingAllowance = 100;

    /// <summary>
    /// Where terms cancel toward zero, the equation is read no nearer than keeps P to this, up to a limit.
    /// </summary>
    private const double MostRounding = 1e-6;
    private const double HighestDepth = 1e-7;

    /// <summary>Rounding that grows by this factor over a decade comes from such terms.</summary>
    private const double RoundingGrowth = 5;

    private readonly Species _species;
    private readonly Kernel _coefficients;
    private readonly NoiseZeros _zeros;

    public SpeciesLine(Model model)
    {
        var system = new ItoSystem(model);
        Expr[] outputs =
        [
            system.Drift[0],
            Structure.Magnitudes(system.Drift)[0],
            system.SpeciesVariance(0),
            CancellationIn(system),
        ];
        var source = new KernelSource(model.Inputs, model.SpeciesNames, Graph.Substitute(outputs, model.Stillness));
        _species = model.Species[0];
        _coefficients = new Kernel(source, VectorWidth.Scalar);
        _zeros = new NoiseZeros(system);
    }

    /// <param name="depth">The nearest to zero that the equation is read, unless it needs more.</param>
    public MappedDiffusion Around(double[] inputs, double start, CancellationToken cancellation, double depth = Shallow)
    {
        var kernel = _coefficients.Bind(inputs);
        double highestDepth = start > 0 ? Math.Min(start, HighestDepth) : HighestDepth;
        start = MoveIntoNoise(kernel, start, depth);
        var interval = _zeros.IntervalAround(inputs, start, x => Evaluate(kernel, x).Variance);
        if (interval.Lower == 0 && NeedsMoreDepth(kernel, interval, depth))
            depth = Deep;
        if (interval.Lower == 0)
            depth = DepthWithDigits(kernel, interval, depth, limit: highestDepth);

        double low = interval.LastPlace(Direction.Down, depth);
        double high = interval.LastPlace(Direction.Up, depth);
        var line = new LineDiffusion(
            place => GeneratorAt(kernel, interval, place),
            low,
            interval.PlaceOf(start),
            high,
            cancellation
        );
        return new MappedDiffusion(interval, line);
    }

    /// <summary>Whether the drift carries paths through an end of their interval, where the noise vanishes.</summary>
    public bool FlowsThrough(double[] inputs, Interval interval, Direction direction)
    {
        double end = interval.End(direction);
        if (!double.IsFinite(end) || IsExtinction(end))
            return false;
        var there = Evaluate(_coefficients.Bind(inputs), end);
        return direction.Sign * there.Drift > CarryingDrift * there.DriftMagnitude;
    }

    /// <summary>Whether the end is a population's zero, and has an inflow.</summary>
    public bool IsFedAt(double[] inputs, double end) =>
        IsExtinction(end) && Evaluate(_coefficients.Bind(inputs), end) is { Drift: > 0, Variance: 0 };

    /// <summary>For when paths get to where the drift has no value.</summary>
    public NotApplicableException Undefined(MappedDiffusion diffusion, Direction direction)
    {
        string side = direction.IsDown ? "below" : "above";
        string value = Numbers.Brief(diffusion.ValueAt(diffusion.Line.Edge(direction)));
        return new NotApplicableException(
            $"The drift is not a number {side} {_species.Name} = {value}, where paths go."
        );
    }

    /// <summary>What the paths that go to an end do, in words.</summary>
    public string Fate(Interval interval, Direction direction)
    {
        double end = interval.End(direction);
        if (IsExtinction(end))
            return "die out (go extinct)";
        if (double.IsInfinity(end))
            return direction.IsDown ? "fall without bound" : "grow without bound";
        return $"end at {Numbers.Brief(end, 7)}";
    }

    private static LineCoefficients Evaluate(BoundKernel kernel, double x)
    {
        Span<double> outputs = [0, 0, 0, 0];
        kernel.Run([x], [], outputs);
        return new LineCoefficients(
            Drift: outputs[0],
            DriftMagnitude: outputs[1],
            Variance: outputs[2],
            Cancellation: outputs[3]
        );
    }

    /// <summary>By Itô's formula, the generator in s has P = 2a x′/b² − x″/x′ and Q = 2x′²/b².</summary>
    private static LocalGenerator GeneratorAt(BoundKernel kernel, Interval interval, double place)
    {
        var (x, slope, bend) = interval.At(place);
        var (drift, driftMagnitude, variance, _) = Evaluate(kernel, x);
        double gain = 2 * slope / variance;
        return new LocalGenerator(
            P: (gain * drift) - bend,
            LogQ: PortableMath.Log(gain * slope),
            Rounding: DriftRounding * gain * driftMagnitude
        );
    }

    /// <summary>Whether paths may come near zero, and the equation follows no power law yet at this depth.</summary>
    private static bool NeedsMoreDepth(BoundKernel kernel, Interval interval, double depth)
    {
        double place = interval.LastPlace(Direction.Down, depth);
        var lowest = GeneratorAt(kernel, interval, place);
        double change = Math.Abs(lowest.P - GeneratorAt(kernel, interval, place + 1).P);
        double allowed = (PowerLawTolerance * (1 + Math.Abs(lowest.P))) + (RoundingAllowance * lowest.Rounding);
        return lowest.P < StrongRepulsion && change > allowed;
    }

    /// <summary>
    /// The largest ratio of magnitude to size, among the noise's terms and what stands under its roots.
    /// </summary>
    private static Expr CancellationIn(ItoSystem system)
    {
        Expr[] terms = [.. system.NoiseCoefficients, .. system.RootArguments];
        var ratios = terms.Zip(Structure.Magnitudes(terms), (term, size) => Expr.If(size, size / term.Abs(), 1));
        return ratios.Aggregate(Expr.One, (most, ratio) => Expr.Make(Op.Max, most, ratio));
    }

    /// <summary>
    /// Raises the depth while rounding swamps the equation there, as it does (1 − exp(−x))/x. The power law from where
    /// the digits are still good is then the better guide.
    /// </summary>
    private static double DepthWithDigits(BoundKernel kernel, Interval interval, double depth, double limit)
    {
        for (; 10 * depth <= limit; depth *= 10)
        {
            double rounding = RoundingAt(depth);
            if (!(rounding > MostRounding && rounding >= RoundingGrowth * RoundingAt(10 * depth)))
                break;
        }

        return depth;

        double RoundingAt(double x)
        {
            double ofNoise = DriftRounding * Evaluate(kernel, x).Cancellation;
            var generator = GeneratorAt(kernel, interval, interval.PlaceOf(x));
            return double.MaxNumber(ofNoise, generator.Rounding / (1 + Math.Abs(generator.P)));
        }
    }

    private bool IsExtinction(double x) => x == 0 && !_species.IsSigned;

    /// <summary>A start where there is no noise, or at a population's zero, is moved the way that it drifts.</summary>
    private double MoveIntoNoise(BoundKernel kernel, double start, double depth)
    {
        var here = Evaluate(kernel, start);
        bool hasNoDrift = Math.Abs(here.Drift) <= RestingDrift * here.DriftMagnitude;
        bool isHeldAtZero = IsExtinction(start) && here.Drift < 0;
        if (here.Variance == 0 && (hasNoDrift || isHeldAtZero))
        {
            string rest = $"{_species.Name} starts at rest at {Numbers.Brief(start)}";
            throw new NotApplicableException($"{rest}, where there is no noise, and so stays there.", limit: [start]);
        }

        if (IsExtinction(start))
            start = depth;
        else if (!(here.Variance > 0))
            start += Math.CopySign((Interval.NearEnd * Math.Abs(start)) + depth, here.Drift);

        if (Evaluate(kernel, start).Variance == 0)
            throw new NotApplicableException("There is no noise at this point.", Remedy.FindEquilibriaOrFollowSolution);
        return start;
    }
}
