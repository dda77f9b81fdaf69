using Ecosim.Core.Expressions;
using Ecosim.Core.Statistics;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// Follows one solution lap by lap, from each peak of a marker species to the next, until it rests or its laps repeat.
/// A species that is dying out would keep them from ever repeating, so it is set to zero.
/// </summary>
/// <param name="known">Cycles that need not be refined again.</param>
internal sealed class SolutionFollower(PhaseSpace space, double[] start, IReadOnlyList<Cycle> known)
{
    /// <summary>Looser than usual, since a cycle is refined afterwards.</summary>
    private const double Tolerance = 1e-9;

    // A marker that does not peak within so many steps is replaced by the next species.
    private const int MostStepsToFirstPeak = 400;
    private const int MostStepsToNextPeak = 4000;

    /// <summary>A cycle is first sought after so many laps, and then each time that their number has doubled.</summary>
    private const int LapsBeforeFirstTry = 4;

    /// <summary>A solution within this relative distance of a stable equilibrium has reached it.</summary>
    private const double NearRest = 1e-4;

    /// <summary>So many laps in a row that are ripples mean rest, as on a line of equilibria or on a switch.</summary>
    private const int RipplesAtRest = 16;

    // A solution is also at rest if it keeps within a tiny amplitude for a fair share of all its time, once it has
    // taken enough steps for them to have grown long.
    private const double StillAmplitude = 1e-8;
    private const double StillShareOfTime = 1e-3;
    private const int StepsBeforeStill = 400;

    // A species is dying out if, over the later half of enough laps, it stays below a share of its highest value and
    // falls by a factor.
    private const int LapsToShowDecline = 8;
    private const double RareShare = 1e-6;
    private const double Decline = 0.5;

    /// <summary>The periods of a cycle over which an invader's growth is measured.</summary>
    private const int InvasionPeriods = 4;

    /// <summary>A solution is tested for chaos once it has made so many laps with no cycle among them.</summary>
    private const int LapsBeforeChaosTest = 128;

    // The steps of a first test, and of the run that then measures the exponent.
    private const int StepsToTestChaos = 30_000;
    private const int StepsToMeasureChaos = 400_000;

    /// <summary>A dropped species is brought back at this share of its highest value: too little to be felt.</summary>
    private static readonly Wide Invader = new(1, Exponent: -1e6);

    private readonly Flow _flow = space.NewFlow(Tolerance);

    /// <summary>The largest size that each species has had.</summary>
    private readonly double[] _highest = Array.ConvertAll(start, Math.Abs);
    private readonly bool[] _wasDropped = new bool[start.Length];
    private readonly List<Lap> _laps = [];
    private int _marker;
    private int _lapsAtNextTry = LapsBeforeFirstTry;
    private int _ripplesInARow;

    /// <summary>Whether another solution has proved chaotic, so that this one need not be tested.</summary>
    public bool IsAmidChaos { get; init; }

    public Attractor Follow(int mostSteps)
    {
        try
        {
            _flow.Start(start);
            while (_flow.Steps < mostSteps)
            {
                if (Judge(RunLap()) is { } end)
                    return end;
                if (!IsAmidChaos && _laps.Count == LapsBeforeChaosTest && Exponent(StepsToTestChaos) is not null)
                {
                    if (Exponent(StepsToMeasureChaos) is { } exponent)
                        return new Attractor(Ending.Unsettled, _flow.State) { Chaos = exponent };
                }
            }

            return new Attractor(Ending.Unsettled, _flow.State)
            {
                Chaos = IsAmidChaos ? null : Exponent(StepsToMeasureChaos),
            };
        }
        catch (FlowException failure)
        {
            return new Attractor(failure.IsUnbounded ? Ending.Unbounded : Ending.Unsettled, _flow.State);
        }
    }

    private Mean? Exponent(int steps) => Lyapunov.IfPositive(space, _flow.Now.State, _highest, steps);

    /// <summary>Whether a species is present, but too rare for a double. A lap then takes it as zero.</summary>
    private bool IsOutOfSight(int species) => _flow[species] == 0 && _flow.Now.State[species].IsPositive;

    private Lap RunLap()
    {
        double began = _flow.Time;
        var extent = Extent.At(_flow.State);
        int mostSteps = _laps.Count > 0 ? MostStepsToNextPeak : MostStepsToFirstPeak;
        bool hasPeaked = new PoincareSection(_flow, _marker).Advance(mostSteps, afterStep: NoteState);
        return new Lap(_flow.State, _flow.Time - began, extent, hasPeaked);

        void NoteState()
        {
            extent.Include(_flow);
            for (int i = 0; i < _highest.Length; i++)
                _highest[i] = Math.Max(_highest[i], Math.Abs(_flow[i]));
        }
    }

    /// <summary>The solution's end, if this lap shows it.</summary>
    private Attractor? Judge(Lap lap)
    {
        if (space.RestNear(lap.End, _highest, NearRest) is { } rest)
            return rest;

        _ripplesInARow = lap.EndsAtPeak && lap.Extent.IsRipple ? _ripplesInARow + 1 : 0;
        bool seemsAtRest = _ripplesInARow >= RipplesAtRest || IsStill(lap);
        bool isRecovering = Enumerable.Range(0, start.Length).Any(i => IsOutOfSight(i) && _flow.Trend(i) > 0);
        if (_flow.Time >= PoincareSection.EndOfTime || (seemsAtRest && !isRecovering))
            return new Attractor(Ending.Rest, lap.End);

        if (!lap.EndsAtPeak)
        {
            _marker = (_marker + 1) % start.Length;
            ForgetLaps();
            return null;
        }

        _laps.Add(lap);
        if (_laps.Count < _lapsAtNextTry || _ripplesInARow > 0)
            return null;
        _lapsAtNextTry += _laps.Count;
        return SeekCycle(lap.End);
    }

    private bool IsStill(Lap lap) =>
        lap.Extent.Amplitude < StillAmplitude
        && lap.Duration > StillShareOfTime * _flow.Time
        && _flow.Steps > StepsBeforeStill;

    private void ForgetLaps()
    {
        _laps.Clear();
        _lapsAtNextTry = LapsBeforeFirstTry;
    }

    private Attractor? SeekCycle(double[] state)
    {
        double[] survivors = DropDyingSpecies(state);
        if (!survivors.SequenceEqual(state))
        {
            _flow.Start(survivors);
            ForgetLaps();
            return null;
        }

        var end = new CycleFinder(space, _marker, known) { IsAmidChaos = IsAmidChaos }.Find(_laps, _highest);

        // If a dropped species could come back, the cycle without it is not where the solution ends.
        if (end?.Cycle is { } cycle && CanBeInvaded(cycle))
            return new Attractor(Ending.Unsettled, survivors);
        return end;
    }

    private double[] DropDyingSpecies(double[] state)
    {
        for (int i = 0; i < state.Length; i++)
            _wasDropped[i] |= IsDyingOut(i) || IsOutOfSight(i);
        return [.. state.Select((value, i) => _wasDropped[i] ? 0 : value)];
    }

    private bool IsDyingOut(int species)
    {
        bool isPresent = _laps[^1].End[species] > 0;
        if (space.Model.Species[species].IsSigned || _laps.Count < LapsToShowDecline || !isPresent)
            return false;

        double[] maxima = [.. _laps.Select(lap => lap.Extent.Max[species])];
        int half = maxima.Length / 2;
        bool isRare = maxima.TakeLast(half).Max() < RareShare * _highest[species];
        bool isFalling = maxima[^1] < Decline * maxima[half];
        return isRare && isFalling;
    }

    /// <summary>The dropped species are brought back together, since stages or patches can only invade so.</summary>
    private bool CanBeInvaded(Cycle cycle)
    {
        if (!_wasDropped.Contains(true))
            return false;
        var flow = space.NewFlow();
        flow.Start([.. cycle.State.Select((value, i) => _wasDropped[i] ? Invader * _highest[i] : value)]);

        // The first periods let the invaders take on their lasting proportions.
        flow.AdvanceTo(InvasionPeriods * cycle.Period);
        Wide[] before = [.. flow.Now.State];
        flow.AdvanceTo(2 * InvasionPeriods * cycle.Period);
        return Enumerable.Range(0, before.Length).Any(i => _wasDropped[i] && flow.Now.State[i] > before[i]);
    }
}
