using Ecosim.Core;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>
/// Places one zero of an invasion rate λ(p). Rough rates close in on it, and give the slope s there. A full run at p
/// then gives p − λ/s, whose error is that of λ over s. That is repeated until the slope's own error hardly matters.
/// </summary>
internal sealed class Crossing(Variation varied, RateReader read, CancellationToken cancellation)
{
    /// <summary>A bracket is narrowed until it is this share of its value.</summary>
    private const double Resolution = 1e-7;

    /// <summary>
    /// Beside a resident's own threshold each trial is slow, so a sampled search stops at this share.
    /// </summary>
    private const double SampledResolution = 1e-3;

    /// <summary>The last bracket is held against one that was this many times as long.</summary>
    private const double JumpTestFactor = 16;

    /// <summary>The slope is read where the rate is about this many errors from zero.</summary>
    private const double SlopeSpan = 20;

    /// <summary>It is read again if that span proves out by more than this factor.</summary>
    private const double MostSpanMisfit = 3;

    /// <summary>The slope is known if its error is below this share of it.</summary>
    private const double MostSlopeError = 0.3;

    /// <summary>The slope's part of the error is harmless below this share of the rate's part.</summary>
    private const double HarmlessShare = 0.3;

    private const int MostCorrections = 4;

    /// <param name="left">Its rate, and that of the other end, are clear of zero and differ in sign.</param>
    /// <returns>Null if the sign differs only at the very end of the range, where a model often degenerates.</returns>
    public async Task<Estimate?> Locate(Reading left, Reading right)
    {
        var scanned = new Bracket(left, right);
        var (bracket, near) = await Narrow(scanned);
        if (near is null)
            return bracket.Left.At == varied.From || bracket.Right.At == varied.To ? null : Jump(bracket);
        if (double.IsNaN(near.Rate))
            return Rough(bracket, $"This is only the middle of a bracket. {near.Growth.Rate.Verdict.Note}");

        var sides = await Straddle(near, bracket.Slope, widest: scanned.Width);
        var slope = SlopeOf(sides, near);
        if (!(slope.StdError < MostSlopeError * Math.Abs(slope.Value)) || slope.Value * scanned.Slope < 0)
        {
            return Rough(
                bracket,
                "The rate is too flat or too bent here to place its zero well. This is the middle of a bracket."
            );
        }

        var (last, estimate) = await Correct(near.At, slope);
        if (last.Invasion is not { } invasion || !double.IsFinite(estimate.Value))
            return Rough(bracket, $"This is only the middle of a bracket. {last.Growth.Rate.Verdict.Note}");
        var doubts = last.Growth.Rate.Verdict.And(
            new InvasionDoubts(invasion, last.Growth, cancellation).OnResidents()
        );
        return estimate.With(Conclusion(scanned)).With(doubts).With(OnLargerNumbers(sides));
    }

    /// <summary>A central difference. What the two halves differ by, beyond chance, is a bend.</summary>
    private static Mean SlopeOf(Bracket sides, Reading middle)
    {
        double noise = Hypot(sides.Left.Growth.Error, sides.Right.Growth.Error);
        double onLine = sides.Left.Rate + (sides.Slope * (middle.At - sides.Left.At));
        return new Mean(sides.Slope, Hypot(noise, middle.Rate - onLine) / sides.Width);
    }

    /// <summary>Its errors are those of the rate there, over the slope.</summary>
    private static Estimate CriticalValue(double value, Estimate rate, double steepness)
    {
        double halfWidth = (rate.High - rate.Low) / 2 / steepness;
        return new Estimate(rate.Variable, Quantity.CriticalValue, value)
        {
            StdError = rate.StdError / steepness,
            Low = value - halfWidth,
            High = value + halfWidth,
            StepError = rate.StepError / steepness,
            Samples = rate.Samples,
        };
    }

    private static double Hypot(double a, double b) => Math.Sqrt((a * a) + (b * b));

    /// <returns>The last bracket, and a reading in it that is beside the zero or has no rate. Null at a jump.</returns>
    private async Task<(Bracket Bracket, Reading? Near)> Narrow(Bracket bracket)
    {
        double from = bracket.Left.At;
        List<Bracket> earlier = [bracket];
        double sign = Math.Sign(bracket.Right.Rate);
        double ceiling = Math.Min(Math.Abs(bracket.Left.Rate), Math.Abs(bracket.Right.Rate));
        var search = new RootBracket(bracket.Width, Finite(bracket.Left), Finite(bracket.Right));
        bool isSampled = bracket.Left.Growth.Run is not null || bracket.Right.Growth.Run is not null;
        while (search.IsOpen && bracket.Width > (isSampled ? SampledResolution : Resolution) * bracket.Size)
        {
            double offset = search.Next();
            var trial = await read(from + offset, Effort.Rough);
            if (!trial.IsClear)
                return (bracket, trial);
            search.Add(offset, Finite(trial));
            bracket = sign * trial.Rate > 0 ? bracket with { Right = trial } : bracket with { Left = trial };
            earlier.Add(bracket);
        }

        // Across a jump, the rates at the ends stay as far apart however short the bracket gets.
        var wider = earlier.FindLast(one => one.Width > JumpTestFactor * bracket.Width) ?? earlier[0];
        bool isSmooth = Math.Abs(bracket.Rise) < Math.Abs(wider.Rise) / 2;
        var nearer = Math.Abs(bracket.Left.Rate) < Math.Abs(bracket.Right.Rate) ? bracket.Left : bracket.Right;
        return (bracket, isSmooth ? nearer : null);

        // An infinite rate gives only its sign.
        double Finite(Reading reading) =>
            sign * (double.IsFinite(reading.Rate) ? reading.Rate : Math.CopySign(Math.Min(ceiling, 1), reading.Rate));
    }

    /// <summary>Readings on both sides, as near as will give the slope. A first guess at that may be far off.</summary>
    private async Task<Bracket> Straddle(Reading near, double slope, double widest)
    {
        for (int tries = 1; ; tries++)
        {
            double span = SpanFor(slope);
            var sides = new Bracket(
                await read(Math.Max(near.At - span, varied.From), Effort.Rough),
                await read(Math.Min(near.At + span, varied.To), Effort.Rough)
            );
            slope = sides.Slope;
            double misfit = Math.Max(SpanFor(slope) / span, span / SpanFor(slope));
            if (!(misfit > MostSpanMisfit) || tries == MostCorrections)
                return sides;
        }

        double SpanFor(double steepness)
        {
            double span = SlopeSpan * near.Growth.Error / Math.Abs(steepness);
            return Math.Min(Math.Max(span, Resolution * (near.At == 0 ? widest : Math.Abs(near.At))), widest);
        }
    }

    private async Task<(Reading Last, Estimate Estimate)> Correct(double value, Mean slope)
    {
        double steepness = Math.Abs(slope.Value);
        for (int corrections = 1; ; corrections++)
        {
            double size = Math.Abs(value);
            var reading = await read(value, new Effort(rate => (rate.High - rate.Low) / 2 / steepness / size));
            var rate = reading.Growth.Rate;
            double shift = -rate.Value / slope.Value;
            double ofSlope = Math.Abs(shift) * slope.StdError / steepness;
            double ofRate = reading.Growth.Error / steepness;
            value += shift;

            bool isInRange = value > varied.From && value < varied.To;
            if (ofSlope <= HarmlessShare * ofRate || corrections == MostCorrections || !isInRange)
            {
                double widening = ofRate > 0 ? Hypot(ofRate, ofSlope) / ofRate : 1;
                return (reading, CriticalValue(value, rate, steepness / widening));
            }
        }
    }

    private Verdict Conclusion(Bracket bracket)
    {
        string side = bracket.Right.Rate > 0 ? "above" : "below";
        string claim = Conclusions.Claim(bracket.Left.Invasion!, canInvade: true);
        return new Verdict(Status.Ok, $"{claim} where {varied.Name} is just {side} this value.");
    }

    private Verdict? OnLargerNumbers(Bracket sides)
    {
        var declining = sides.Left.Rate < sides.Right.Rate ? sides.Left : sides.Right;
        return new AlleeEffect(declining.Invasion!, declining.Growth, cancellation).Judge();
    }

    private Estimate Jump(Bracket bracket) =>
        Rough(
            bracket,
            $"The rate does not pass through zero here, but jumps from {Numbers.Brief(bracket.Left.Rate)} to "
                + $"{Numbers.Brief(bracket.Right.Rate)}, as at a switch, or where the residents change state."
        );

    private Estimate Rough(Bracket bracket, string cause)
    {
        var estimate = new Estimate(bracket.Left.Growth.Rate.Variable, Quantity.CriticalValue, bracket.Middle)
        {
            Low = bracket.Left.At,
            High = bracket.Right.At,
        };
        return estimate.With(Conclusion(bracket)).With(Verdict.Warning(cause));
    }

    private sealed record Bracket(Reading Left, Reading Right)
    {
        public double Width => Right.At - Left.At;

        public double Middle => (Left.At + Right.At) / 2;

        public double Size => Math.Max(Math.Abs(Left.At), Math.Abs(Right.At));

        public double Rise => Right.Rate - Left.Rate;

        public double Slope => Rise / Width;
    }
}
