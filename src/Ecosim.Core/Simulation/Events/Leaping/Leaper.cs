using System.Runtime.CompilerServices;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Events.Exact;
using Ecosim.Core.Simulation.Events.Firing;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Events.Leaping;

/// <summary>
/// Takes one path through one step, many events at a time. A leap of length h is the weak trapezoidal method of
/// Anderson and Mattingly (2011), whose error falls as h². Each event comes a Poisson number of times in each half:
/// <code>
/// X* = X + Σ ν Poisson(½ h a(X)),   X' = X* + Σ ν Poisson(½ h max(2 a(X*) − a(X), 0))
/// </code>
/// A leap ends at the next critical event. Where it would hold only a few events, they are simulated exactly instead.
/// </summary>
internal sealed class Leaper
{
    /// <summary>A leap costs about as much as this many single events.</summary>
    private const double FewestPerLeap = 10;

    /// <summary>The single events that are taken before a leap is considered again.</summary>
    private const int ExactRun = 10;

    /// <summary>A step that needs more single events and leaps than this fails, so that nothing hangs.</summary>
    private const long MostTurnsPerStep = 1 << 24;

    /// <summary>A leap starts this share of a step late, so that a switch just at its start falls before it.</summary>
    private const double Inset = 1e-9;

    private readonly Model _model;
    private readonly PathSettings _settings;
    private readonly Landmarks? _landmarks;
    private readonly ExactTurn _turn;
    private readonly LeapLimit _limit;
    private readonly LeapNoise _noise;
    private readonly double[] _firstRates;

    /// <summary>Null unless the paths keep minima.</summary>
    private readonly LeapDips? _dips;

    /// <summary>The state that a leap is working toward.</summary>
    private readonly double[] _trial;

    private double _stepEnd;
    private double _leapt;

    public Leaper(EventProcess process, PathSettings settings, ExactTurn turn)
    {
        _model = process.Model;
        _settings = settings;
        _landmarks = process.LeapCode.Landmarks;
        _turn = turn;
        _limit = new LeapLimit(process.LeapCode, _model.Layout, settings);
        _noise = new LeapNoise(turn.Rates.Values.Length, settings.IsHalved);
        _firstRates = new double[turn.Rates.Values.Length];
        _trial = new double[_model.Layout.Size];
        if (process.LeapDips is { } kernel && turn.Queue.Minima is { } minima)
            _dips = new LeapDips(kernel, process.TurnCode.Events, minima, settings.Inputs);
    }

    /// <summary>The leaps and single events so far, over all paths.</summary>
    public long Turns { get; private set; }

    /// <summary>The events that those held.</summary>
    public double Events => _leapt + _turn.Queue.Fired;

    private double[] Rates => _turn.Rates.Values;

    /// <summary>Advances a path to the end of a step. Returns whether it met the boundary, and stopped there.</summary>
    /// <param name="step">The number of the step, which chooses the path's random numbers for it.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Step(double[] state, ref EventPath path, double end, PathIdentity identity, long step)
    {
        _stepEnd = end;
        _noise.BeginStep(identity, step);
        long mostTurns = Turns + MostTurnsPerStep;
        while (true)
        {
            if (_turn.Queue.AddTimed(state[^1], ref path.NextMoment))
            {
                _turn.Queue.Resume(state);
                if (_turn.Queue.Fire(state, ref path.Random))
                    return true;
            }

            if (state[^1] >= end)
                return false;

            if (Turns > mostTurns)
                throw EventFailures.TooMany(_model, state);

            if (Advance(state, ref path, Math.Min(end, path.NextMoment)))
                return true;
        }
    }

    private bool Advance(double[] state, ref EventPath path, double stop)
    {
        if (_landmarks is not null)
            state[^1] = Math.Min(state[^1] + (Inset * _settings.Dt), stop);

        double now = state[^1];
        _turn.Rates.Read(state);
        Rates.CopyTo(_firstRates, 0);
        double end = Math.Min(now + _limit.At(state, Rates), stop);
        double leapingRate = SumOfLeaping();
        if (_landmarks is not null && IsWorthLeaping())
            end = _landmarks.Next(_settings.Inputs, now, end);

        // A leap that fails is tried again at half its length. The limits make that very rare.
        for (; IsWorthLeaping(); end = now + ((end - now) / 2))
        {
            bool mayMissCondition = _turn.Clock is { } clock && clock.MayChange(state, now, end);
            if (!mayMissCondition && TryLeap(state, end, ref path.Random) is bool hasArrived)
                return hasArrived;
        }

        return TakeSingly(state, ref path, stop);

        // Critical events cut leaps short, so there must be enough others between them too.
        bool IsWorthLeaping() =>
            leapingRate * (end - now) >= FewestPerLeap && leapingRate >= FewestPerLeap * SumOfCritical(_firstRates);
    }

    private bool TakeSingly(double[] state, ref EventPath path, double stop)
    {
        for (int taken = 0; taken < ExactRun && state[^1] < stop; taken++)
        {
            Turns++;
            double exponential = path.Random.QuickExponential();
            double uniform = path.Random.Uniform();
            if (_turn.Take(state, stop, ref path.Reach, exponential, uniform, ref path.Random))
                return true;
        }

        return false;
    }

    /// <returns>
    /// Whether the path met the boundary. Null if the leap led to an impossible state, and was undone.
    /// </returns>
    private bool? TryLeap(double[] state, double end, ref Xoshiro random)
    {
        Turns++;
        double now = state[^1];
        double? critical = TimeOfCritical(state, end - now, ref random);
        end = critical is double wait ? Math.Min(now + wait, end) : end;
        double half = (end - now) / 2;

        state.CopyTo(_trial, 0);
        _firstRates.CopyTo(Rates, 0);
        _dips?.Counts.Clear();
        if (!TryStage(half, ref random))
            return null;

        foreach (int place in _limit.Leaping)
            Rates[place] = Math.Max((2 * Rates[place]) - _firstRates[place], 0);
        if (!TryStage(half, ref random))
            return null;

        _dips?.Cross(state, _trial, ref random);
        _turn.Queue.Resume(state);
        _trial.CopyTo(state, 0);
        state[^1] = end;
        if (critical is not null)
            AddCritical(ref random);
        return _turn.Queue.Fire(state, ref random);
    }

    /// <summary>
    /// Moves the trial state on at the present rates, and reads the new ones. False if it is impossible.
    /// </summary>
    private bool TryStage(double length, ref Xoshiro random)
    {
        _noise.BeginStage(length / (_stepEnd - _trial[^1]));
        _trial[^1] += length;
        foreach (int place in _limit.Leaping)
        {
            double count = _noise.Count(place, Rates[place] * length, ref random);
            _leapt += count;
            if (_dips is not null)
                _dips.Counts[place] += count;
            foreach (var (position, amount) in _limit.Moves[place]!)
                _trial[position] += count * amount;
        }

        for (int i = 0; i < _model.Layout.SpeciesCount; i++)
        {
            if (!(Math.Abs(_trial[i]) < PathFailedException.Ceiling))
                throw PathFailedException.Unbounded(FailureKind.Overgrown, _model.SpeciesNames[i], _trial[^1]);

            if (_trial[i] < 0 && !_model.Species[i].IsSigned)
                return false;
        }

        return _turn.Rates.TryRead(_trial) is not null;
    }

    /// <summary>
    /// The wait for a critical event, whose rates change as the mean leap would have them. Null beyond h.
    /// </summary>
    private double? TimeOfCritical(double[] state, double h, ref Xoshiro random)
    {
        if (_limit.Critical.Count == 0)
            return null;

        for (int position = 0; position < state.Length; position++)
            _trial[position] = state[position] + (h * _limit.Drifts[position]);
        _trial[^1] = state[^1] + (h * (1 - Inset));

        double atStart = SumOfCritical(_firstRates);
        double atEnd = _turn.Rates.TryRead(_trial) is null ? atStart : SumOfCritical(Rates);
        double hazard = random.QuickExponential();
        return hazard < h * (atStart + atEnd) / 2 ? Hazard.TimeToSpend(hazard, atStart, atEnd, h) : null;
    }

    private void AddCritical(ref Xoshiro random)
    {
        foreach (int place in _limit.Leaping)
            Rates[place] = 0;
        if (_turn.Rates.Choose(random.Uniform() * SumOfCritical(Rates)) is int index)
            _turn.Queue.Add(index);
    }

    private double SumOfLeaping()
    {
        double sum = 0;
        foreach (int place in _limit.Leaping)
            sum += Rates[place];
        return sum;
    }

    private double SumOfCritical(double[] rates)
    {
        double sum = 0;
        foreach (int place in _limit.Critical)
            sum += rates[place];
        return sum;
    }
}
