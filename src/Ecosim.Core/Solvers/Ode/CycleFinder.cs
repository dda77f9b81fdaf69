namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// Looks for the fewest laps after which a solution's last peak nearly repeats, and that lead to an exact cycle which
/// does not repel.
/// </summary>
/// <param name="marker">The species at whose peaks the laps end.</param>
/// <param name="known">Cycles that need not be refined again.</param>
internal sealed class CycleFinder(PhaseSpace space, int marker, IReadOnlyList<Cycle> known)
{
    /// <summary>Tighter than usual, since the return map is differenced.</summary>
    private const double Tolerance = 1e-12;

    private const int MostLapsInPeriod = 16;

    /// <summary>A period is tried only if the laps so far would hold so many of it.</summary>
    private const int FewestPeriods = 3;

    /// <summary>A peak nearly repeats if it is within this share of the last lap's amplitude.</summary>
    private const double NearRepeat = 0.05;

    /// <summary>In chaos many unstable orbits nearly repeat, and to try each would take most of the search.</summary>
    private const double NearRepeatInChaos = 0.001;

    /// <summary>After one period has failed, a longer one must repeat so many times more closely.</summary>
    private const double RequiredGain = 3;

    /// <summary>Laps that resemble a known cycle to this relative tolerance are taken for it.</summary>
    private const double LikeKnownCycle = 3e-4;

    /// <summary>An orbit that has shrunk to a point is a stable equilibrium if it is this near to one.</summary>
    private const double NearRest = 1e-3;

    /// <summary>A solution this near to its start has closed.</summary>
    private const double Closed = 1e-5;

    private readonly ReturnMap _map = new(space.NewFlow(Tolerance), space, marker);

    /// <summary>Whether the equations are known to have chaotic solutions.</summary>
    public bool IsAmidChaos { get; init; }

    /// <param name="highest">The largest size that each species has had.</param>
    /// <returns>A cycle, or the equilibrium that the laps are spiralling into; null if neither is found.</returns>
    public Attractor? Find(List<Lap> laps, double[] highest)
    {
        var last = laps[^1];
        double farthest = (IsAmidChaos ? NearRepeatInChaos : NearRepeat) * last.Extent.Amplitude;
        int mostLaps = Math.Min(MostLapsInPeriod, laps.Count / FewestPeriods);
        for (int count = 1; count <= mostLaps; count++)
        {
            double distance = PhaseSpace.Distance(last.End, laps[^(count + 1)].End, Swings(last.Extent));
            if (distance > farthest)
                continue;
            farthest = distance / RequiredGain;
            if (Close(laps[^count..]) is { } cycle && Judge(cycle, count, highest) is { } end)
                return end;
        }

        return null;
    }

    /// <summary>The exact cycle near the laps of one period, if there is one.</summary>
    private Cycle? Close(List<Lap> laps)
    {
        var last = laps[^1];
        double period = laps.Sum(lap => lap.Duration);
        var extent = Extent.Covering(laps.ConvertAll(lap => lap.Extent));
        var seen = new Cycle(last.End, period, extent.Min, extent.Max, Multiplier: double.NaN);
        if (known.FirstOrDefault(cycle => cycle.Resembles(seen, LikeKnownCycle)) is { } same)
            return same;

        try
        {
            return _map.FindFixedPoint(last, period);
        }
        catch (FlowException)
        {
            // Newton's method strayed to a state whose solution cannot be continued.
            return null;
        }
    }

    private Attractor? Judge(Cycle cycle, int laps, double[] highest)
    {
        double amplitude = cycle.Extent.Amplitude;
        if (amplitude < Cycle.LeastAmplitude)
            return space.RestNear(cycle.State, highest, NearRest);

        bool holdsSolutions = amplitude >= Cycle.LeastAmplitude && cycle.Multiplier < 1 + Cycle.MultiplierError;
        if (!holdsSolutions || IsRepeated(cycle, laps))
            return null;
        return new Attractor(Ending.Cycle, cycle.State, cycle);
    }

    /// <summary>Whether the orbit is a shorter one gone round several times.</summary>
    private bool IsRepeated(Cycle cycle, int laps)
    {
        if (laps == 1)
            return false;

        var flow = space.NewFlow();
        flow.Start(cycle.State);
        for (int rounds = laps; rounds >= 2; rounds--)
        {
            flow.AdvanceTo(cycle.Period / rounds);
            if (PhaseSpace.Distance(flow.State, cycle.State, Swings(cycle.Extent)) < Closed)
                return true;
        }

        return false;
    }

    /// <summary>A signed species may pass through zero, so its distances are measured against its range.</summary>
    private double[] Swings(Extent extent) =>
        [.. space.Model.Species.Select((species, i) => species.IsSigned ? extent.Max[i] - extent.Min[i] : 0)];
}
