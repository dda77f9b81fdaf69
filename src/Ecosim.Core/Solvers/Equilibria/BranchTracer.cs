using System.Numerics;

namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>
/// Follows a branch by pseudo-arclength continuation (Keller, 1977): a step along the tangent, and then Newton's
/// method back to the branch at right angles. That goes round a fold like any other bend.
/// </summary>
internal sealed class BranchTracer(Branch branch, ParameterRange range)
{
    private const int MostAttempts = 20_000;

    // Lengths of steps, in the branch's coordinates.
    private const double FirstStep = 1e-3;
    private const double LongestStep = 0.3;
    private const double ShortestStep = 1e-9;

    /// <summary>A step this short need not be gradual, or no eigenvalue could ever cross the axis.</summary>
    private const double ShortStep = 1e-5;

    /// <summary>The factor on the length after a step that succeeds. After one that fails, it is halved.</summary>
    private const double Growth = 1.4;

    private const int FewestStepsAcrossRange = 100;

    /// <summary>In any step, the cosine of the tangent's turn is above this.</summary>
    private const double LeastCosine = 0.99;

    /// <summary>In a gradual one, an eigenvalue's real part changes by at most this share of itself.</summary>
    private const double MostRealChange = 0.5;

    /// <summary>That change may be larger by this share of the imaginary part, for rounding.</summary>
    private const double ImaginaryShare = 1e-9;

    /// <summary>A species whose coordinate is beyond ± this has vanished, or grown without bound.</summary>
    private const double FarthestPlace = 60;

    // A branch has met an asymptote if it goes a long way while the parameter's coordinate stays all but fixed.
    private const double LongWay = 2;
    private const double FixedParameter = 1e-7;

    /// <summary>
    /// The same for a fixed point, whose multiplier nears 1 there and would soon be lost in its error.
    /// </summary>
    private const double FixedParameterOfPeriod = 1e-5;

    /// <summary>A branch that ends within this share of the range from its edge has not been lost.</summary>
    private const double EdgeShare = 1e-6;

    /// <summary>Where the branch could not be followed further, if anywhere.</summary>
    public double? LostAt { get; private set; }

    /// <summary>The steps in the direction of the start's tangent, until the branch leaves the range or ends.</summary>
    public IEnumerable<BranchStep> Trace(BranchPoint start)
    {
        var point = start;
        var milestone = start;
        double length = FirstStep;

        // The tangent after the last step that was long enough not to end in the blur of a corner.
        double[] heading = start.Tangent;
        for (int attempts = 0; IsWithinBounds(point); attempts++)
        {
            length = Math.Min(length, LongestStepFrom(point));
            var step = TryStep(point, length);
            bool isStuck = step is null && length < ShortestStep;
            if (isStuck)
            {
                step = Corners.Round(branch, point, heading);
                length = ShortStep;
            }

            if (step is null && (isStuck || attempts >= MostAttempts))
            {
                NoteDeadEnd(point.Parameter);
                yield break;
            }

            if (step is null)
            {
                length /= 2;
                continue;
            }

            // The branch is all but at zero, and what follows would be rounding.
            if (step.To.IsBlurred)
                yield break;
            yield return step;
            point = step.To;
            heading = length >= ShortStep ? point.Tangent : heading;
            length *= Growth;

            // A species that falls to zero or blows up at some value of the parameter takes for ever in logarithms.
            if (point.DistanceTo(milestone) > LongWay)
            {
                double allowed = point.IsPeriodic ? FixedParameterOfPeriod : FixedParameter;
                if (Math.Abs(point.ParameterPlace - milestone.ParameterPlace) < allowed)
                    yield break;
                milestone = point;
            }

            if (attempts >= MostAttempts)
            {
                LostAt = point.Parameter;
                yield break;
            }
        }
    }

    /// <summary>Steps shorten as an eigenvalue nears the axis, so that a brief crossing is not stepped over.</summary>
    private static bool IsGradual(BranchPoint from, BranchPoint to) =>
        from.Eigenvalues.Zip(to.Eigenvalues).All(pair => IsGradual(pair.First, pair.Second));

    private static bool IsGradual(Complex from, Complex to)
    {
        double size = Math.Max(Math.Abs(from.Real), Math.Abs(to.Real));
        return Math.Abs(from.Real - to.Real) <= (MostRealChange * size) + (ImaginaryShare * Math.Abs(from.Imaginary));
    }

    private bool IsWithinBounds(BranchPoint point)
    {
        var species = point.Place.SkipLast(1);
        return range.Contains(point.Parameter) && !species.Any(place => Math.Abs(place) > FarthestPlace);
    }

    private double LongestStepFrom(BranchPoint point)
    {
        double parameterPerLength = Math.Abs(point.ParameterTangent * range.Scale.SlopeAt(point.ParameterPlace));
        return Math.Min(LongestStep, range.Width / FewestStepsAcrossRange / parameterPerLength);
    }

    private BranchStep? TryStep(BranchPoint point, double length)
    {
        double[] predicted = [.. point.Place.Zip(point.Tangent, (place, direction) => place + (length * direction))];
        var next = branch.Correct(predicted, normal: point.Tangent);
        if (next is null || point.Tangent.Zip(next.Tangent, (a, b) => a * b).Sum() <= LeastCosine)
            return null;
        return length <= ShortStep || IsGradual(point, next) ? new BranchStep(point, next) : null;
    }

    /// <summary>Beyond its range a parameter may make no sense, so a branch may well end at the edge.</summary>
    private void NoteDeadEnd(double parameter)
    {
        double toEdge = Math.Min(parameter - range.Low, range.High - parameter);
        if (toEdge > EdgeShare * range.Width)
            LostAt = parameter;
    }
}
