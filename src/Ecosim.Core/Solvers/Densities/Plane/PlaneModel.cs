using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>A rectangle in the grid's coordinates, as its low and high x and its low and high y, with a point that must be a node.</summary>
internal sealed record Box(double[] Sides, double[] Anchor, bool[] IsLogarithmic, bool[] IsSigned)
{
    public double Width(int axis) => Sides[(2 * axis) + 1] - Sides[2 * axis];

    /// <summary>Whether a species goes on beyond a side, which is so unless that is its zero.</summary>
    public bool IsOpen(int side) => IsLogarithmic[side / 2] || IsSigned[side / 2] || side % 2 == 1 || Sides[side] > 0;

    /// <summary>Moves one side outward by a distance, but no species below zero or beyond what numbers can hold.</summary>
    public Box Move(int side, double distance)
    {
        int axis = side / 2;
        double moved = side % 2 == 0 ? Math.Min(Sides[side] - distance, Anchor[axis]) : Math.Max(Sides[side] + distance, Anchor[axis]);
        double limited = IsLogarithmic[axis] ? Math.Clamp(moved, -300, 100) : IsSigned[axis] ? moved : Math.Max(moved, 0);
        return this with { Sides = [.. Sides.Select((value, k) => k == side ? limited : value)] };
    }

    /// <summary>Nodes about a step apart that cover the box, with the anchor's index. Zero is a node too where the box reaches it.</summary>
    public (GridAxis Axis, int Anchor) Cover(int axis, double step)
    {
        double below = Anchor[axis] - Sides[2 * axis];
        int before = (int)Math.Ceiling((below / step) - 1e-9);
        bool endsAtZero = Sides[2 * axis] == 0 && !IsLogarithmic[axis] && !IsSigned[axis] && below > step / 3;
        step = endsAtZero ? below / before : step;
        return (new(endsAtZero ? 0 : Anchor[axis] - (before * step), step, before + (int)Math.Ceiling(((Sides[(2 * axis) + 1] - Anchor[axis]) / step) - 1e-9) + 1, IsLogarithmic[axis]), before);
    }
}

/// <summary>What both two-species solvers need of a model: its chains, and a first idea, from a few paths, of where it goes.</summary>
internal sealed class PlaneModel
{
    /// <summary>Each grid has one of these multiples of so many cells a side.</summary>
    public const int BaseCells = 32;

    private const int ScoutSteps = 16_384;

    private readonly StepKernels _steps;
    private readonly TimeScales _scales;
    private readonly Kernel _coefficients;

    public PlaneModel(Model model)
    {
        _steps = new(model, null, Processor.Widest);
        var system = _steps.System;
        _scales = new(system, []);
        Expr[] outputs = [.. system.Drift, system.SpeciesVariance(0), Expr.Sum(system.Diffusion.Select(b => b[0] * b[1])), system.SpeciesVariance(1)];
        _coefficients = new(new(model.Inputs, model.SpeciesNames, Graph.Substitute(outputs, model.Stillness)), VectorWidth.Scalar);
    }

    /// <summary>Richardson's extrapolation for an error in the square of the step, from each grid and the one twice as coarse.</summary>
    /// <param name="values">From grids of 2, 3, 4, 6, 8, … times the base.</param>
    public static Solved Extrapolate(IReadOnlyList<double> values)
    {
        double[] limits = [.. values.Skip(2).Zip(values, (fine, coarse) => fine + ((fine - coarse) / 3))];

        // Two extrapolations can agree by chance, so the one before and the size of the correction count too.
        double error = limits.Length < 2 ? double.PositiveInfinity
            : Math.Max(Math.Max(Math.Abs(limits[^1] - limits[^2]), Math.Abs(limits[^1] - values[^1]) / 30), limits.Length > 2 ? Math.Abs(limits[^2] - limits[^3]) / 8 : 0);

        // Beside a root's zero the error falls steadily but more slowly than that, and is then as great as all the changes still to come.
        if (values.Count >= 5 && values.TakeLast(4).Zip(values.TakeLast(5), (next, last) => next > last).Distinct().Count() == 1
            && (values[^3] - values[^5]) / (values[^1] - values[^3]) is var gain and < 3)
        {
            error = Math.Max(error, Math.Abs(values[^1] - values[^3]) * ((1 / Math.Max(gain - 1, 0.1)) - (1.0 / 3)));
        }
        return new(limits.Length > 0 && double.IsFinite(limits[^1]) ? limits[^1] : values[^1], double.IsNaN(error) ? double.PositiveInfinity : error);
    }

    public GridChain Chain(double[] inputs, Box box, double[] steps, int parts, BoundRegion? region, Differencing differencing)
    {
        var ((x, i), (y, j)) = (box.Cover(0, steps[0]), box.Cover(1, steps[1]));
        (x, y) = (x.Refine(parts), y.Refine(parts));
        return new(_coefficients.Bind(inputs), box.IsSigned, x, y, ((i * y.Count) + j) * parts, region, differencing);
    }

    /// <summary>Whether the noise at a state acts in one direction only, or in none.</summary>
    public (bool IsDegenerate, bool IsAbsent) NoiseAt(double[] inputs, double[] state)
    {
        var values = new double[5];
        _coefficients.Bind(inputs).Run(state, [], values);
        return (!(values[3] * values[3] < 0.999 * values[2] * values[4]), values[2] + values[4] == 0);
    }

    /// <summary>Each species' sampled values in the grid's coordinate, in order. A path that meets the region starts again.</summary>
    /// <returns>Also a box round the start alone.</returns>
    public (double[][] Samples, Box Start) Scout(double[] inputs, double[] start, BoundRegion? region, CancellationToken cancellation)
    {
        var model = _steps.Model;
        bool[] isLogarithmic = [.. Enumerable.Range(0, 2).Select(i => !model.Species[i].IsSigned && _steps.System.HasProportionalNoise(i) && start[i] > 0 && DriftAtZero(i) >= -1e-100)];
        double[] anchor = [Coordinate(0, start[0]), Coordinate(1, start[1])];
        List<double>[] samples = [[], []];
        using var batch = new PathBatch(_steps, new(inputs, start, 0, PathFamily.Scouts, _scales.FirstGuess(inputs, start)), 8, cancellation);
        batch.Fill(0, LaneRows.Lanes);
        try
        {
            for (int next = LaneRows.Lanes; batch.Clock < ScoutSteps;)
            {
                batch.Advance(region is null || batch.Clock > 512 ? 32 : 8);
                for (int lane = 0; lane < batch.Lanes; lane++)
                {
                    if (region?.Holds(region.Measure(batch.State[0, lane], batch.State[1, lane])) == true)
                        batch.Start(lane, next++);
                    for (int i = 0; i < 2 && (region is not null || batch.Clock > ScoutSteps / 3); i++)
                        samples[i].Add(Coordinate(i, batch.State[i, lane]));
                }
            }
        }
        catch (PathFailedException failed)
        {
            throw new NotApplicableException($"The grid cannot be placed, since a trial path broke down. {failed.Message}");
        }
        return ([.. samples.Select(values => values.Order().ToArray())], new([anchor[0], anchor[0], anchor[1], anchor[1]], anchor, isLogarithmic, [.. model.Species.Select(species => species.IsSigned)]));

        double Coordinate(int i, double value) => isLogarithmic[i] ? PortableMath.Log(Math.Max(value, 1e-300)) : value;

        double DriftAtZero(int i)
        {
            var values = new double[5];
            _coefficients.Bind(inputs).Run([i == 0 ? 1e-150 : start[0], i == 1 ? 1e-150 : start[1]], [], values);
            return values[i];
        }
    }
}
