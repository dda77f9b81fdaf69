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
    /// <summary>A bracket of this share of the range that still has no zero in it holds a jump.</summary>
    private const double Resolution = 1e-7;

    /// <summary>
    /// Beside a resident's own threshold each trial is slow, so a sampled search stops at this share.
    /// </summary>
    private const double SampledResolution = 1e-3;

    /// <summary>The slope is read where the rate is about this many errors from zero.</summary>
    private const double SlopeSpan = 20;

    /// <summary>The slope is known if its error is below this share of it.</summary>
    private const double MostSlopeError = 0.3;

    /// <summary>The slope's part of the error is harmless below this share of the rate's part.</summary>
    private const double HarmlessShare = 0.3;

    private const int MostCorrections = 4;

    /// <param name="left">Its rate, and that of the other end, are clear of zero and differ in sign.</param>
    public async Task<Estimate> Locate(Reading left, Reading right)
    {
        var scanned = new Bracket(left, right);
        var (bracket, near) = await Narrow(scanned);
        if (near is null)
            return Jump(bracket);

        // The last bracket may be very short, or span a bend. The gentler slope gives the safer span.
        double roughSlope = Math.Min(Math.Abs(scanned.Slope), Math.Abs(bracket.Slope));
        double span = Math.Max(SlopeSpan * near.Growth.Error / roughSlope, Resolution * varied.Width);
        span = Math.Min(span, scanned.Width);
        var sides = new Bracket(
            await read(Math.Max(near.At - span, varied.From), Effort.Rough),
            await read(Math.Min(near.At + span, varied.To), Effort.Rough)
        );
        var slope = SlopeOf(sides, near);
        if (!(slope.StdError < MostSlopeError * Math.Abs(slope.Value)) || slope.Value * scanned.Slope < 0)
        {
            return Rough(
                bracket,
                $"The rate is too flat or too bent here to place its zero well. This is the middle of a bracket."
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

    private static double Hypot(double a, double b) => Math.Sqrt((a * a) + (b * b));

    /// <returns>The last bracket, and a reading in it that cannot be told from zero, if there is one.</returns>
    private async Task<(Bracket Bracket, Reading? Near)> Narrow(Bracket bracket)
    {
        double from = bracket.Left.At;
        double sign = Math.Sign(bracket.Right.Rate);
        double ceiling = Math.Min(Math.Abs(bracket.Left.Rate), Math.Abs(bracket.Right.Rate));
        var search = new RootBracket(bracket.Width, Finite(bracket.Left), Finite(bracket.Right));
        bool isSampled = bracket.Left.Growth.Run is not null || bracket.Right.Growth.Run is not null;
        while (search.IsOpen && bracket.Width > (isSampled ? SampledResolution : Resolution) * varied.Width)
        {
            double offset = search.Next();
            var trial = await read(from + offset, Effort.Rough);
            if (double.IsNaN(trial.Rate))
                break;
            if (!trial.IsClear)
                return (bracket, trial);
            search.Add(offset, Finite(trial));
            bracket = sign * trial.Rate > 0 ? bracket with { Right = trial } : bracket with { Left = trial };
        }

        return (bracket, null);

        // An infinite rate gives only its sign.
        double Finite(Reading reading) =>
            sign * (double.IsFinite(reading.Rate) ? reading.Rate : Math.CopySign(Math.Min(ceiling, 1), reading.Rate));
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
            if (
                ofSlope > HarmlessShare * ofRate
                && corrections < MostCorrections
                && value > varied.From
                && value < varied.To
            )
            {
                continue;
            }

            double halfWidth = (rate.High - rate.Low) / 2 / steepness;
            double widening = ofRate > 0 ? Hypot(ofRate, ofSlope) / ofRate : 1;
            var estimate = new Estimate(rate.Variable, Quantity.CriticalValue, value)
            {
                StdError = widening * rate.StdError / steepness,
                Low = value - (widening * halfWidth),
                High = value + (widening * halfWidth),
                StepError = rate.StepError / steepness,
                Samples = rate.Samples,
            };
            return (reading, estimate);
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
        return new InvasionDoubts(declining.Invasion!, declining.Growth, cancellation).OnLargerNumbers();
    }

    private Estimate Jump(Bracket bracket) =>
        Rough(
            bracket,
            $"The rate does not pass through zero here, but jumps from {Numbers.Brief(bracket.Left.Rate)} to "
                + $"{Numbers.Brief(bracket.Right.Rate)}, as it does where the residents change their state."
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

        public double Slope => (Right.Rate - Left.Rate) / Width;
    }
}
