using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Invasion;
using Ecosim.Experiments.Input;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>An invasion rate at one value of the varied parameter.</summary>
/// <param name="Invasion">Null if the model cannot be run there.</param>
internal sealed record Reading(double At, Growth Growth, Invasion? Invasion)
{
    /// <summary>A rate is clear of zero if it is this many errors from it.</summary>
    private const double Clearance = 3;

    public double Rate => Growth.Rate.Value;

    public bool IsClear => double.IsInfinity(Rate) || Math.Abs(Rate) > Clearance * Growth.Error;
}

internal delegate Task<Reading> RateReader(double value, Effort effort);

/// <summary>Scans a parameter's range for the values at which an invasion rate changes sign.</summary>
/// <param name="community">That of the varied model.</param>
internal sealed class CriticalValues(Variation varied, Community community)
{
    private const int ScanValues = 17;

    /// <summary>The species are grouped at this share of the range, where no parameter is zero by design.</summary>
    private const double OrdinaryShare = 0.4567;

    public IEnumerable<Expr> Expressions => varied.Model.Expressions;

    public InvaderFinder Finder(double[] parameters) =>
        community.Finder([.. parameters, varied.From + (OrdinaryShare * varied.Width)]);

    public async Task<Estimate[]> Find(Method method, Invader invader, double[] parameters, Rounds rounds)
    {
        List<Reading> scan = [];
        foreach (double value in ValuesToScan(parameters))
            scan.Add(await Read(value, Effort.Rough));

        // A sign that is in doubt at an end of the range has no neighbour beyond it to go by, so it gets more work.
        foreach (var end in (Index[])[0, ^1])
        {
            if (!scan[end].IsClear && scan[end].Growth.Run is not null)
                scan[end] = await Read(scan[end].At, Effort.Usual);
        }

        var crossing = new Crossing(varied, Read, rounds.Cancellation);
        Reading[] clear = [.. scan.Where(reading => reading.IsClear)];
        List<Estimate> found = [];
        foreach (var (left, right) in clear.Zip(clear.Skip(1)).Where(pair => pair.First.Rate * pair.Second.Rate < 0))
        {
            if (await crossing.Locate(left, right) is { } estimate)
                found.Add(estimate);
        }

        if (found.Count == 0)
            return [new Estimate(invader.Name, Quantity.CriticalValue).With(ExplainNone(scan))];
        return [.. found.Select(estimate => estimate.With(JudgeGaps(scan)))];

        async Task<Reading> Read(double value, Effort effort)
        {
            var at = community.Prepare([.. parameters, value], rounds);
            if (at.Obstacle is not null)
                return new Reading(value, Growth.None(invader.Name, at.Obstacle), Invasion: null);
            var invasion = community.Invasion(method, invader, at);
            return new Reading(value, await invasion.Measure(effort, rounds), invasion);
        }
    }

    /// <summary>The point's own value is among them, so that the scan cannot contradict its rate.</summary>
    private IEnumerable<double> ValuesToScan(double[] parameters)
    {
        double own = parameters[varied.Model.Parameters.ToList().IndexOf(varied.Name)];
        return SweepAxis
            .Evenly(varied.From, varied.To, ScanValues)
            .Append(Math.Clamp(own, varied.From, varied.To))
            .Distinct()
            .Order();
    }

    private Verdict ExplainNone(List<Reading> scan)
    {
        if (scan.TrueForAll(reading => double.IsNaN(reading.Rate)))
            return scan[0].Growth.Rate.Verdict;
        if (scan[1..^1].Concat(scan).FirstOrDefault(reading => reading.IsClear) is not { Invasion: { } invasion } clear)
            return Verdict.Unavailable($"The rate is zero within its error for every {varied.Mention}.");

        string claim = Conclusions.Claim(invasion, canInvade: clear.Rate > 0);
        var verdict = Verdict.Unavailable($"{claim} at any scanned {varied.Mention}, so no critical value was found.");
        if (scan.Find(reading => !reading.IsClear && !double.IsNaN(reading.Rate)) is { } doubtful)
        {
            string where = $"{varied.Name} = {Numbers.Brief(doubtful.At)}";
            verdict = verdict.And(Verdict.Warning($"But at {where} the rate cannot be told from zero."));
        }

        if (scan.Find(reading => reading.IsClear && reading.Rate * clear.Rate < 0) is { } end)
        {
            verdict = verdict.And(
                new Verdict(Status.Ok, $"The sign differs only at {varied.Name} = {Numbers.Brief(end.At)}.")
            );
        }

        return verdict.And(JudgeGaps(scan));
    }

    private Verdict? JudgeGaps(List<Reading> scan)
    {
        var gaps = scan.FindAll(reading => double.IsNaN(reading.Rate));
        if (gaps.Count == 0)
            return null;

        // At the very end of a range a model often degenerates, as with a carrying capacity of zero.
        var status = gaps.TrueForAll(gap => gap == scan[0] || gap == scan[^1]) ? Status.Ok : Status.Warning;
        return new Verdict(
            status,
            $"The scan found no rate at {gaps.Count} of its {scan.Count} values, and may have missed a crossing there. "
                + $"At {varied.Name} = {Numbers.Brief(gaps[0].At)}: {gaps[0].Growth.Rate.Verdict.Note}"
        );
    }
}
