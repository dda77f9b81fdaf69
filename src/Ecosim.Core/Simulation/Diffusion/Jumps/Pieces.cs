using System.Runtime.CompilerServices;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Diffusion.Stepping;

namespace Ecosim.Core.Simulation.Diffusion.Jumps;

/// <summary>A part of a step that is still to be covered.</summary>
internal sealed class Piece(int draws)
{
    /// <summary>Its white normals, the coloured noises' values at its end, then the normals of its areas.</summary>
    public double[] Draws { get; } = new double[draws];

    public double End { get; set; }

    /// <summary>The halvings that led to it.</summary>
    public int Depth { get; set; }
}

/// <summary>
/// What is left of one path's step, as pieces that together have the step's own noise. Cutting one draws the noise at
/// the cut from its bridge.
/// </summary>
internal sealed class Pieces(StepKernels kernels, double[] inputs)
{
    private readonly StateLayout _layout = kernels.Model.Layout;
    private readonly int _white = kernels.System.Sources;
    private readonly ColouredScale[] _coloured = kernels.ColouredScalesAt(inputs);
    private readonly ColourMixer _mixer = kernels.DetailMixerAt(inputs);

    /// <summary>The last piece comes first. Those beyond the count are spare.</summary>
    private readonly List<Piece> _stack = [new(kernels.DrawsPerStep)];

    private int _count;

    public bool IsEmpty => _count == 0;

    /// <summary>The piece that begins at the path's present time.</summary>
    public Piece Next => _stack[_count - 1];

    /// <summary>Makes the whole step one piece, whose draws the caller fills in.</summary>
    public Piece Begin(double end)
    {
        _count = 1;
        Next.End = end;
        Next.Depth = 0;
        return Next;
    }

    /// <summary>The same with noise of its own, for a step that no kernel has taken.</summary>
    public void BeginAfresh(double[] state, double end, ref Xoshiro random)
    {
        var draws = Begin(end).Draws;
        Redraw(ref random);
        foreach (var (c, scale) in _coloured.Index())
        {
            double ratio = (end - state[^1]) / scale.CorrelationTime;
            double kept = PortableMath.Exp(-ratio) * state[_layout.Coloured(c)];
            draws[_white + c] = kept + (scale.Sd * Math.Sqrt(LostShare(ratio)) * _mixer.Next(c, random.QuickNormal()));
        }
    }

    public void DropNext() => _count--;

    /// <summary>
    /// Joins all that is left into one piece with new white noise, as after a time that the noise chose.
    /// </summary>
    public void Redraw(ref Xoshiro random)
    {
        _count = 1;
        for (int j = 0; j < _white; j++)
            Next.Draws[j] = random.QuickNormal();
        DrawAreas(Next.Draws, ref random);
    }

    /// <summary>
    /// Halves the next piece. False if it has had so many halvings, or is too short for time to show it.
    /// </summary>
    public bool TryHalve(double[] state, int mostHalvings, ref Xoshiro random)
    {
        double middle = (state[^1] + Next.End) / 2;
        if (Next.Depth >= mostHalvings || middle <= state[^1] || middle >= Next.End)
            return false;

        Next.Depth++;
        Cut(state, middle, ref random);
        return true;
    }

    /// <summary>Cuts the next piece at a time strictly within it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Cut(double[] state, double time, ref Xoshiro random)
    {
        var second = Next;
        if (_count == _stack.Count)
            _stack.Add(new Piece(second.Draws.Length));

        var first = _stack[_count];
        _count++;
        first.End = time;
        first.Depth = second.Depth;

        double before = time - state[^1];
        double after = second.End - time;
        double firstShare = Math.Sqrt(before / (before + after));
        double secondShare = Math.Sqrt(after / (before + after));
        for (int j = 0; j < _white; j++)
        {
            double detail = random.QuickNormal();
            first.Draws[j] = (firstShare * second.Draws[j]) + (secondShare * detail);
            second.Draws[j] = (secondShare * second.Draws[j]) - (firstShare * detail);
        }

        for (int c = 0; c < _coloured.Length; c++)
        {
            double start = state[_layout.Coloured(c)];
            first.Draws[_white + c] = Between(
                _coloured[c],
                start,
                before,
                second.Draws[_white + c],
                after,
                _mixer.Next(c, random.QuickNormal())
            );
        }

        DrawAreas(first.Draws, ref random);
    }

    /// <summary>
    /// 1 − ρ² for ρ = exp(−ratio): the share of a coloured noise's variance that is new after a time.
    /// </summary>
    private static double LostShare(double ratio)
    {
        double tanh = PortableMath.Tanh(ratio);
        return 2 * tanh / (1 + tanh);
    }

    /// <summary>Draws an Ornstein–Uhlenbeck bridge at the given times from its two ends.</summary>
    private static double Between(
        ColouredScale scale,
        double start,
        double sinceStart,
        double end,
        double untilEnd,
        double normal
    )
    {
        double first = sinceStart / scale.CorrelationTime;
        double second = untilEnd / scale.CorrelationTime;
        double fromStart = PortableMath.Exp(-first) * LostShare(second) * start;
        double fromEnd = PortableMath.Exp(-second) * LostShare(first) * end;
        double whole = LostShare(first + second);
        double sd = scale.Sd * Math.Sqrt(LostShare(first) * LostShare(second) / whole);
        return ((fromStart + fromEnd) / whole) + (sd * normal);
    }

    /// <summary>The areas are independent of the increments and have mean zero, so fresh ones add no bias.</summary>
    private void DrawAreas(double[] draws, ref Xoshiro random)
    {
        for (int area = _white + _coloured.Length; area < draws.Length; area++)
            draws[area] = random.QuickNormal();
    }
}
