using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Events.Leaping;

/// <summary>
/// Decides which events may be taken many at a time, and for how long, after Cao, Gillespie and Petzold (2006). The
/// others are "critical", and are taken one by one: those that touch a small population, or whose effect varies.
/// </summary>
internal sealed class LeapLimit(LeapCode code, StateLayout layout, PathSettings settings)
{
    /// <summary>A population is small if it is fewer than this many times an event's change in it.</summary>
    public const double FewestChanges = 100;

    /// <summary>The most that a leap may change a species, as a share of it, in the mean and in the sd.</summary>
    private const double LargestChange = 0.1;

    // A leap may go this share of the way to a margin's zero in the mean, and the second share in the sd.
    private const double ShareOfMarginByDrift = 0.5;
    private const double ShareOfMarginByNoise = 0.1;

    private readonly double _largestChange = settings.IsHalved ? LargestChange / 2 : LargestChange;
    private readonly BoundKernel _gauge = code.Gauge.Bind(settings.Inputs);
    private readonly double[] _gaugeValues = new double[code.MarginCount * (layout.Size + 1)];
    private readonly double[] _variances = new double[layout.Size];

    /// <summary>Those of each random event. Null where they vary.</summary>
    public Move[]?[] Moves { get; } = code.MovesAt(settings.Inputs);

    /// <summary>The places of the events that may leap.</summary>
    public List<int> Leaping { get; } = [];

    /// <summary>The places of the others.</summary>
    public List<int> Critical { get; } = [];

    /// <summary>The mean rate at which the leaping events change each position of the state.</summary>
    public double[] Drifts { get; } = new double[layout.Size];

    /// <summary>Sorts the events at a state, and gives the longest leap from it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double At(double[] state, double[] rates)
    {
        Leaping.Clear();
        Critical.Clear();
        Array.Clear(Drifts);
        Array.Clear(_variances);
        for (int place = 0; place < Moves.Length; place++)
        {
            if (Moves[place] is not { } moves || TouchesFew(moves, state))
            {
                Critical.Add(place);
                continue;
            }

            Leaping.Add(place);
            foreach (var (position, amount) in moves)
            {
                Drifts[position] += rates[place] * amount;
                _variances[position] += rates[place] * amount * amount;
            }
        }

        double longest = double.PositiveInfinity;
        for (int i = 0; i < layout.SpeciesCount; i++)
        {
            double room = _largestChange * Math.Abs(state[i]);
            longest = double.MinNumber(longest, TimeToCover(room, Drifts[i], room, _variances[i]));
        }

        return code.MarginCount == 0 ? longest : Math.Min(longest, ClearOfMargins(state, rates));
    }

    /// <summary>NaN where there is neither room nor movement, which sets no limit.</summary>
    private static double TimeToCover(double byDrift, double drift, double byNoise, double variance) =>
        double.MinNumber(byDrift / Math.Abs(drift), byNoise * byNoise / variance);

    private bool TouchesFew(Move[] moves, double[] state)
    {
        foreach (var (position, amount) in moves)
        {
            if (position < layout.SpeciesCount && Math.Abs(state[position]) < FewestChanges * Math.Abs(amount))
                return true;
        }

        return false;
    }

    /// <summary>Leaps shrink toward a margin's zero, so that it is always passed by a single event.</summary>
    private double ClearOfMargins(double[] state, double[] rates)
    {
        _gauge.Run(state, [], _gaugeValues);
        double longest = double.PositiveInfinity;
        for (int k = 0; k < code.MarginCount; k++)
        {
            double distance = Math.Abs(_gaugeValues[k * (layout.Size + 1)]);
            var slopes = _gaugeValues.AsSpan((k * (layout.Size + 1)) + 1, layout.Size);
            double drift = slopes[layout.Time];
            double variance = 0;
            foreach (int place in Leaping)
            {
                double jump = 0;
                foreach (var (position, amount) in Moves[place]!)
                    jump += slopes[position] * amount;
                drift += rates[place] * jump;
                variance += rates[place] * jump * jump;
            }

            double time = TimeToCover(
                ShareOfMarginByDrift * distance,
                drift,
                ShareOfMarginByNoise * distance,
                variance
            );
            longest = double.MinNumber(longest, time);
        }

        return longest;
    }
}
