using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>Says in words what an invasion rate means.</summary>
internal static class Conclusions
{
    private const string OnChance =
        "Its own births and deaths count by their mean, so a few individuals may still die out by chance.";

    public static Verdict OnRate(Invasion invasion, Estimate rate)
    {
        if (double.IsNaN(rate.Value))
            return Verdict.Ok;

        if (rate.Low <= 0 && rate.High >= 0)
        {
            string advice = rate.StdError > 0 ? "More paths may tell." : "The rate is zero within its error.";
            return Verdict.Warning(
                $"The interval includes zero, so it is not settled whether {invasion.Name} persists. {advice}"
            );
        }

        var conclusion = new Verdict(Status.Ok, $"{Claim(invasion, rate.Value > 0)}.");
        return rate.Value > 0 && invasion.Form.HasDemography
            ? conclusion.And(new Verdict(Status.Ok, OnChance))
            : conclusion;
    }

    /// <summary>As in "y cannot invade", after whatever was left out in finding the rate.</summary>
    public static string Claim(Invasion invasion, bool canInvade)
    {
        string claim = $"{invasion.Name} {(canInvade ? "can" : "cannot")} invade";
        List<string> leftOut = [];
        if (invasion.Method == Method.Deterministic && invasion.Community.Model.IsRandomAt(invasion.Whole.Inputs))
            leftOut.Add("the noise");
        if (invasion.Form.Invader.Feeders is [_, ..] feeders)
            leftOut.Add($"its inflow from {string.Join("+", feeders)}");
        return leftOut.Count == 0 ? claim : $"With {string.Join(" and ", leftOut)} left out, {claim}";
    }
}
