using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>The Itô coefficients of a lone species at one value.</summary>
/// <param name="DriftMagnitude">What the drift would be if none of its terms cancelled.</param>
internal readonly record struct LineCoefficients(double Drift, double DriftMagnitude, double Variance);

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

    private readonly Species _species;
    private readonly Kernel _coefficients;
    private readonly NoiseZeros _zeros;

    public SpeciesLine(Model model)
    {
        var system = new ItoSystem(model);
        Expr[] outputs = [system.Drift[0], Structure.Magnitudes(system.Drift)[0], system.SpeciesVariance(0)];
        var source = new KernelSource(model.Inputs, model.SpeciesNames, Graph.Substitute(outputs, model.Stillness));
        _species = model.Species[0];
        _coefficients = new Kernel(source, VectorWidth.Scalar);
        _zeros = new NoiseZeros(system);
    }

    /// <param name="depth">The nearest to zero that the equation is read, unless it needs more.</param>
    public MappedDiffusion Around(double[] inputs, double start, CancellationToken cancellation, double depth = Shallow)
    {
        var kernel = _coefficients.Bind(inputs);
        start = MoveIntoNoise(kernel, start, depth);
        var interval = _zeros.IntervalAround(inputs, start, x => Evaluate(kernel, x).Variance);
        if (interval.Lower == 0 && NeedsMoreDepth(kernel, interval, depth))
            depth = Deep;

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
        Span<double> outputs = [0, 0, 0];
        kernel.Run([x], [], outputs);
        return new LineCoefficients(Drift: outputs[0], DriftMagnitude: outputs[1], Variance: outputs[2]);
    }

    /// <summary>By Itô's formula, the generator in s has P = 2a x′/b² − x″/x′ and Q = 2x′²/b².</summary>
    private static LocalGenerator GeneratorAt(BoundKernel kernel, Interval interval, double place)
    {
        var (x, slope, bend) = interval.At(place);
        var (drift, driftMagnitude, variance) = Evaluate(kernel, x);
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
