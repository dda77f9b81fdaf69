using Ecosim.Core.Simulation.Paths;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.LinearNoise;

/// <summary>Looks for reasons why paths would not stay near an equilibrium at all. Each spoils every result.</summary>
internal sealed class EquilibriumChecks(Neighbourhood near, double[] covariance, NextOrder next)
{
    /// <summary>A switch within so many standard deviations has over a thousandth of the mass beyond it.</summary>
    public const double SwitchReach = 3;

    /// <summary>
    /// The edge of a basin is sought within so many standard deviations. The barrier at d of them is only about d²/6,
    /// so from farther off paths leave once in thousands of relaxation times.
    /// </summary>
    private const double BasinReach = 6;

    /// <summary>It is sought in the directions of so many species, each of which costs two solutions.</summary>
    private const int MostProbed = 4;

    /// <summary>Such a solution starts with at least this share of each population.</summary>
    private const double LeastShare = 0.02;

    /// <summary>It has come back if it ends within this share of its first distance.</summary>
    private const double Returned = 0.1;

    /// <summary>
    /// The growth of second moments is read after so many generations, by when its direction has settled.
    /// </summary>
    private const int Generations = 24;

    /// <summary>A species' decline is in doubt if the fluctuations take away this share of its rate.</summary>
    private const double MostSlowing = 0.5;

    private IReadOnlyList<string> Names => near.Equations.Model.SpeciesNames;

    /// <param name="jacobian">That of the coordinates' rates.</param>
    public string? Doubt(LongRun.Settling settling, double[] start, double[] jacobian) =>
        InMeanSquare(jacobian)
        ?? AtSwitch()
        ?? near.Equations.Colours.DoubtAt(near.Point)
        ?? OfBasin(settling)
        ?? OfAbsent(start);

    /// <summary>Names the absent species, and any other stable equilibrium.</summary>
    public string Remark(LongRun.Settling settling)
    {
        List<string> remarks = [];
        if (near.Absent.Count > 0)
        {
            remarks.Add(
                $"This is round an equilibrium without {string.Join(", ", near.Absent.Select(i => Names[i]))}."
            );
        }

        var others = settling.Equilibria.Where(one => one.IsStable && !ReferenceEquals(one.State, settling.End.State));
        if (others.FirstOrDefault() is { } other)
        {
            string where = PathFailedException.Where(Names, other.State);
            remarks.Add(
                $"It holds only while paths stay in this basin: there is another stable equilibrium at {where}."
            );
        }

        return string.Join(' ', remarks);
    }

    /// <summary>
    /// Noise that vanishes at the equilibrium feeds on deviations. Each generation of covariance gives rise to the
    /// next, and the equilibrium is unstable in mean square if they grow (Hasminskii, chapter 6).
    /// </summary>
    private string? InMeanSquare(double[] jacobian)
    {
        const string Cause =
            "The equilibrium is unstable in mean square: the noise amplifies a deviation faster than the rates "
            + "damp it, so paths may leave, and populations may die out.";
        if (near.Vanishing.Length == 0)
            return null;

        double[] drift = [.. jacobian];
        drift.Add(1, NextOrder.PushSlopes(near, _ => Neighbourhood.Beside));
        if (Relaxation.Of(drift, near.Size) is not { } relaxation)
            return Cause;

        int size = near.Size;
        double[] moments = [.. Enumerable.Range(0, size * size).Select(place => place % (size + 1) == 0 ? 1.0 : 0)];
        double growth = 0;
        for (int generation = 0; generation < Generations; generation++)
        {
            var axes = Dense.Axes(moments, size);
            double[] spread = NextOrder.Curvature(
                near,
                point => near.Spread(near.Vanishing, point),
                axes,
                Neighbourhood.Beside
            );
            double[] offspring = relaxation.Balance(spread, order: 2);
            growth = offspring.Max();
            if (!(growth > 0))
                return null;

            // Half of the parents are kept, so that species which feed each other in turn still settle.
            moments.Add(1 / growth, offspring);
            moments = moments.Scaled(1 / moments.Max());
        }

        return growth >= 1 ? Cause : null;
    }

    private string? AtSwitch()
    {
        double distance = near.Equations.Switches.Nearest(near, covariance);
        return distance < SwitchReach
            ? $"The equations have a switch or a kink only {Numbers.Brief(distance, 2)} standard deviations from "
                + "the equilibrium, which the approximation does not see."
            : null;
    }

    private string? OfBasin(LongRun.Settling settling)
    {
        if (near.Equations.IsLinear)
            return null;

        var varying = Enumerable.Range(0, Names.Count).Where(i => SdOf(i) > 0);
        foreach (int species in varying.OrderByDescending(i => SdOf(i) / Math.Abs(near.ValueOf(i))).Take(MostProbed))
        {
            if (
                (FateFrom(settling, species, -BasinReach) ?? FateFrom(settling, species, BasinReach)) is not string fate
            )
            {
                continue;
            }
            return $"Another basin is near: if {Names[species]} strays by {BasinReach} standard deviations or less, "
                + $"the noise-free solution {fate}. The noise will take paths there.";
        }

        return null;
    }

    private double SdOf(int species)
    {
        double[] gradient = near.GradientOf(species);
        return Math.Sqrt(covariance.Between(gradient, gradient));
    }

    /// <summary>
    /// Where the solution goes from the likeliest state with a species so far off. Null if it comes back.
    /// </summary>
    private string? FateFrom(LongRun.Settling settling, int species, double deviations)
    {
        double sd = SdOf(species);
        double[] direction = covariance.Times(near.GradientOf(species), near.Size);
        double[] state = near.SpeciesAt(direction.Scaled(deviations / sd));
        foreach (var (i, one) in near.Equations.Model.Species.Index())
            state[i] = one.IsSigned ? state[i] : Math.Max(state[i], LeastShare * near.ValueOf(i));

        var end = settling.Follow(state);
        return end?.Ending switch
        {
            Ending.Cycle => "goes round a cycle",
            Ending.Unbounded => "grows without bound",
            Ending.Rest when Enumerable.Range(0, state.Length).Any(i => IsElsewhere(i, end.State)) =>
                $"goes to {PathFailedException.Where(Names, end.State)}",
            _ => null,
        };

        bool IsElsewhere(int i, double[] rest) =>
            SdOf(i) > 0
            && Math.Abs(rest[i] - near.ValueOf(i))
                > Returned * Math.Min(BasinReach * SdOf(i), Math.Abs(near.ValueOf(i)) + SdOf(i));
    }

    /// <summary>A species that dies out at the equilibrium may yet persist on the fluctuations round it.</summary>
    private string? OfAbsent(double[] start)
    {
        int[] dying = Dying(start);
        if (dying.Length == 0)
            return null;

        double[] still = near.SlopesAmong(dying, near.Point);
        double[] mean = next.MeanChange(point => near.SlopesAmong(dying, point));
        mean.Add(1, still);
        double? growth = Spectrum.Of(still, dying.Length)?.Values[0].Real;
        double? meanGrowth = Spectrum.Of(mean, dying.Length)?.Values[0].Real;
        if (!(growth < 0 && meanGrowth > (1 - MostSlowing) * growth))
            return null;
        string names = string.Join(", ", dying.Select(i => Names[i]));
        return $"Without noise {names} would die out, but the fluctuations of the others raise the growth rate so much "
            + "that this is in doubt.";
    }

    /// <summary>The absent species that were there at the start, and those that they give rise to.</summary>
    private int[] Dying(double[] start)
    {
        int[] absent = [.. near.Absent];
        double[] slopes = near.SlopesAmong(absent, near.Point);
        List<int> found = [.. Enumerable.Range(0, absent.Length).Where(k => start[absent[k]] > 0)];
        for (int done = 0; done < found.Count; done++)
        {
            int parent = found[done];
            var offspring = Enumerable.Range(0, absent.Length).Where(k => slopes[(k * absent.Length) + parent] > 0);
            found.AddRange([.. offspring.Except(found)]);
        }

        return [.. found.Order().Select(k => absent[k])];
    }
}
