using Ecosim.Core.Expressions;
using Ecosim.Core.Models.Invasion;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Invasion;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>Finds an invasion rate that is not left to chance: from its formula, or along the one solution.</summary>
internal sealed class GrowthFollower(RareModel rare, string invader)
{
    // The steps and events that a solution may take: a second or so, or a tenth of that for a rough rate.
    private const int FullAllowance = 200_000;
    private const int RoughAllowance = 20_000;

    /// <summary>The error of a formula, as a share of what it would be if no terms cancelled.</summary>
    private const double Rounding = 1e-14;

    private readonly Evaluator? _formula = rare.Growth.Mentions(rare.Model.StateNames)
        ? null
        : new Evaluator(rare.Model.Inputs, [rare.Growth, .. Structure.Magnitudes([rare.Growth])]);

    private readonly Lazy<SmoothAverage> _average = new(() => new SmoothAverage(rare.Model, rare.Growth));

    public Growth Solve(Situation at, Effort effort, CancellationToken cancellation)
    {
        if (_formula is not null)
            return FromFormula(_formula.Evaluate(at.Inputs), at);

        try
        {
            int allowance = effort == Effort.Rough ? RoughAllowance : FullAllowance;
            return FromSolution(_average.Value.Solve(at.Inputs, at.Start, allowance, cancellation));
        }
        catch (FlowException failure)
        {
            return Growth.AfterBreakdown(invader, Remedies.Explain(failure), failure.IsUnbounded);
        }
    }

    private Growth FromFormula(double[] valueAndMagnitude, Situation at)
    {
        var rate = new Solved(valueAndMagnitude[0], Rounding * valueAndMagnitude[1]);
        if (!double.IsFinite(rate.Value))
            return Growth.NotFinite(invader);

        return Growth.Solved(invader, rate, new Residence(at.Start, Extent.At(at.Start), Lost: []));
    }

    private Growth FromSolution(SmoothMean found)
    {
        string[] lost = [.. rare.Residents.Where((_, i) => found.HasVanished[i])];
        var growth = Growth.Solved(invader, found.Mean, new Residence(found.State, found.Extent, lost));
        if (found.IsSteady)
            return growth;

        string note =
            "The solution does not repeat: it may be chaotic, or very slow. So this is a mean over a long time, and "
            + "its interval is only a guide.";
        return growth with { Rate = growth.Rate.With(Verdict.Warning(note)) };
    }
}
