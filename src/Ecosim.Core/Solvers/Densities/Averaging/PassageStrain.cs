using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities.Line;

namespace Ecosim.Core.Solvers.Densities.Averaging;

/// <summary>
/// Estimates the error in the logarithm of an averaged passage time, from the first terms that averaging drops. A rare
/// passage has a time like exp(barrier), so the barrier multiplies each relative error in the damping or the noise.
/// </summary>
/// <param name="line">The averaged equation on the line of ln L.</param>
/// <param name="logTime">The averaged answer.</param>
internal sealed class PassageStrain(Orbits orbits, LineDiffusion line, double logTime)
{
    /// <summary>The orbits that are tested, besides the one at which the passage ends.</summary>
    private const int InnerProbes = 3;

    /// <summary>The step in ln L by which the density is followed.</summary>
    private const double ScanStep = 0.02;

    /// <summary>An estimate needs no fine quadrature.</summary>
    private const int PiecesPerCell = 2;

    /// <summary>Of a passage that ends at the place <paramref name="end"/>.</summary>
    public Strain Toward(Direction direction, double end)
    {
        var (origin, barrier) = Climb(direction, end);
        double from = PortableMath.Exp(origin);
        double to = PortableMath.Exp(end);
        double gain = 1 + barrier;
        var levels = Enumerable.Range(1, InnerProbes).Select(k => from + ((to - from) * k / (InnerProbes + 1)));
        var onTheWay = levels.Select(level => At(level, direction, gain, isEnd: false));
        return Strain.Worst([.. onTheWay, At(to, direction, gain, isEnd: true)]);
    }

    /// <summary>
    /// Where the climb begins, which is behind the start if paths fall back first, and by what power of e the density
    /// falls on the way.
    /// </summary>
    private (double Origin, double Barrier) Climb(Direction direction, double end)
    {
        var behind = Heights(direction.Opposite, line.Edge(direction.Opposite)).MaxBy(one => one.Height);
        double highest = behind.Height;
        double barrier = 0;
        foreach (var (_, height) in Heights(direction, end))
        {
            highest = Math.Max(highest, height);
            barrier = Math.Max(barrier, highest - height);
        }

        return (behind.Place, barrier);
    }

    /// <summary>The logarithm of the density, ∫P + ln Q, from the start up to a limit.</summary>
    private IEnumerable<(double Place, double Height)> Heights(Direction direction, double limit)
    {
        double place = line.Start;
        double rise = 0;
        yield return (place, line.At(place).LogQ);
        while (direction.Sign * (limit - place) > 0)
        {
            double next = LineDiffusion.StepToward(limit, direction, place, ScanStep);
            rise += (next - place) * line.At((place + next) / 2).P;
            place = next;
            yield return (place, rise + line.At(place).LogQ);
        }
    }

    private Strain At(double level, Direction direction, double gain, bool isEnd)
    {
        if (orbits.ProfileAt(level) is not { } profile)
            return Strain.Unmeasured(orbits, level);

        // The time T solves drift × T′ + ½ variance × T″ = −1, which gives its bend T″/T′.
        double logSlope = LogSlope(level, direction);
        double uphill = -direction.Sign * 2 * profile.Drift / profile.Variance;
        double bend = direction.Sign * (uphill + (2 * PortableMath.Exp(-logSlope) / profile.Variance));

        // Partway up a barrier T is flat, and yet a shift of the level there changes it by the barrier's steepness.
        double sensitivity = Math.Max(uphill, PortableMath.Exp(logSlope - logTime));
        return Strain.Total(
            Strain.OfSwing(orbits, level, profile.Swing(bend), sensitivity),
            Strain.OfSpeed(orbits, level, profile, gain * profile.SpeedBias()),
            Strain.OfColour(orbits, profile, gain),
            Strain.OfOvershoot(orbits, profile, isEnd ? sensitivity : 0)
        );
    }

    /// <summary>ln |T′| at a level, which is the time that paths spend behind it.</summary>
    private double LogSlope(double level, Direction direction)
    {
        double place = PortableMath.Log(level);

        // Where paths do not return from behind, they end there too, and T changes on the scale of the level itself.
        if (!line.End(direction.Opposite).Returns)
            return logTime - place;
        var behind = Flank.ToEnd(line.From(place), direction.Opposite);
        return behind.Eliminate(PiecesPerCell).LogTime - place;
    }
}
