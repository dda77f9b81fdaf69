using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>
/// The stationary Fokker–Planck equation of one species, by quadrature. For a drift a and a variance rate b², its
/// solution is proportional to exp(∫2a/b²)/b².
/// </summary>
public sealed class LineFokkerPlanck(Model model, IReadOnlyList<Expr> observed) : ILawSolver
{
    /// <summary>The tolerances of the mesh and of Simpson's rule give about this relative error.</summary>
    private const double Accuracy = 1e-7;

    /// <summary>Rounding adds this share of the mean to every error.</summary>
    private const double Rounding = 1e-15;

    /// <summary>Paths are followed through so many levels at which the noise vanishes.</summary>
    private const int MostCrossings = 21;

    // Beyond such a level, they start again at this share of its size plus the least distance.
    private const double ShareBeyond = 1e-6;
    private const double LeastBeyond = 1e-12;

    /// <summary>A law is narrow if its sd is below this share of its distance from the start.</summary>
    private const double NarrowShare = 1e-4;

    /// <summary>The fineness of the quadrature for a probability that is only quoted in a message.</summary>
    private const int PiecesPerCell = 8;

    /// <summary>A moment is doubted if more than this share of it is.</summary>
    private const double MostDoubtfulShare = 1e-3;

    private readonly SpeciesLine _species = new(model);
    private readonly BreakFinder _breaks = new(model, observed);
    private readonly Kernel _observe = new(new(model.Inputs, model.SpeciesNames, observed), VectorWidth.Scalar);

    public Law Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var diffusion = FindFinalInterval(inputs, start[0], cancellation);
        var density = new LineDensity(diffusion.Line, breaks: []);

        // The coordinate is finest at the start, so a narrow law far from it is solved again from its middle.
        var own = density.MarginalOf([.. density.Places.Select(diffusion.ValueAt)]);
        if (IsNarrowAndFar(own, diffusion.Interval))
        {
            diffusion = _species.Around(inputs, own.Mean, cancellation);
            density = new LineDensity(diffusion.Line, breaks: []);
        }

        var (interval, line) = diffusion;
        foreach (var end in line.UndefinedEnds)
        {
            if (density.MassBeyond(end) > Accuracy)
                throw _species.Undefined(diffusion, end);
        }

        var inRange = density.Places.Where(place => place >= line.Low && place <= line.High);
        var breaks = _breaks.Find(inputs, interval, inRange);
        if (breaks.Count > 0)
            density = new LineDensity(line, breaks);

        double[][] values = Observe(inputs, [.. density.Places.Select(diffusion.ValueAt)]);
        Marginal[] variables = Array.ConvertAll(values, density.MarginalOf);
        string? doubt = line.IsRough ? LineDiffusion.NotConverged : null;
        return new Law(variables, Array.ConvertAll(variables, Summarise), doubt)
        {
            SummaryDoubts = [.. values.Select(one => JudgeMoments(density, one))],
        };
    }

    private static bool IsNarrowAndFar(Marginal species, Interval interval)
    {
        bool isInside = species.Mean > interval.Lower && species.Mean < interval.Upper;
        return isInside && species.Sd < NarrowShare * Math.Abs(species.Mean - interval.Centre);
    }

    private static Doubt?[] JudgeMoments(LineDensity density, double[] values)
    {
        return [Judge("mean", Math.Abs), Judge("sd", value => value * value)];

        Doubt? Judge(string moment, Func<double, double> power) =>
            density.DoubtfulShare(values, power) > MostDoubtfulShare
                ? new Doubt(
                    $"This has a pole or a heavy tail, so its {moment} may be far off, or infinite. Use the quantiles."
                )
                : null;
    }

    private static Solved[] Summarise(Marginal variable)
    {
        double rounding = double.IsFinite(variable.Mean) ? Rounding * Math.Abs(variable.Mean) : 0;
        return [.. variable.Summary().Select(value => new Solved(value, (Accuracy * Math.Abs(value)) + rounding))];
    }

    /// <summary>The way in which paths leave an interval for good; null if they return from both ends.</summary>
    private static Direction? WayOut(LineDiffusion line)
    {
        var lower = line.End(Direction.Down);
        var upper = line.End(Direction.Up);
        if (lower.Returns)
            return upper.Returns ? null : Direction.Up;
        return upper.Traps && !lower.Attracts ? Direction.Up : Direction.Down;
    }

    /// <summary>Follows the drift through levels where the noise vanishes, to an interval that keeps paths.</summary>
    private MappedDiffusion FindFinalInterval(double[] inputs, double start, CancellationToken cancellation)
    {
        var diffusion = _species.Around(inputs, start, cancellation);
        for (int crossings = 0; WayOut(diffusion.Line) is { } way; crossings++)
        {
            if (diffusion.Line.UndefinedEnds.Contains(way))
                throw _species.Undefined(diffusion, way);

            bool isOnlyWay = diffusion.Line.End(way.Opposite).Returns;
            if (crossings >= MostCrossings || !isOnlyWay || !_species.FlowsThrough(inputs, diffusion.Interval, way))
                throw NoDensity(inputs, diffusion, way);

            double end = diffusion.Interval.End(way);
            double beyond = (ShareBeyond * Math.Abs(end)) + LeastBeyond;
            diffusion = _species.Around(inputs, end + (way.Sign * beyond), cancellation);
        }

        return diffusion;
    }

    /// <summary>For each observed variable, its value at each of the species' values.</summary>
    private double[][] Observe(double[] inputs, double[] speciesValues)
    {
        var observe = _observe.Bind(inputs);
        double[][] values = [.. observed.Select(_ => new double[speciesValues.Length])];
        var row = new double[observed.Count];
        for (int k = 0; k < speciesValues.Length; k++)
        {
            observe.Run([speciesValues[k]], [], row);
            for (int v = 0; v < row.Length; v++)
                values[v][k] = row[v];
        }

        return values;
    }

    private NotApplicableException NoDensity(double[] inputs, MappedDiffusion diffusion, Direction way)
    {
        const string Lead = "There is no stationary density:";
        var (interval, line) = diffusion;
        string name = model.SpeciesNames[0];
        if (_species.IsFedAt(inputs, interval.End(way)))
        {
            return new NotApplicableException(
                $"The inflow of {name} at zero is too small beside its noise for the quadrature to tell it from none.",
                Remedy.AskForPassageTime
            );
        }

        var otherEnd = line.End(way.Opposite);
        if (otherEnd.Traps)
        {
            var lower = Flank.ToEnd(line, Direction.Down);
            var upper = Flank.ToEnd(line, Direction.Up);
            string chance = Numbers.Brief(upper.ChanceAgainst(lower, PiecesPerCell), 5);
            return new NotApplicableException(
                $"{Lead} the paths of {name} {_species.Fate(interval, Direction.Up)} with probability {chance}, "
                    + $"and the others {_species.Fate(interval, Direction.Down)}."
            );
        }

        if (!otherEnd.Returns && !line.End(way).Attracts)
            return new NotApplicableException($"{Lead} {name} spreads out for ever.");

        double end = interval.End(way);
        string cause = $"{Lead} in the long run the paths of {name} {_species.Fate(interval, way)} for certain.";
        return new NotApplicableException(cause, limit: double.IsFinite(end) ? [end] : null)
        {
            Remedy = end == 0 ? Remedy.AskForPassageTime : Remedy.None,
        };
    }
}
