using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>One variable's distribution on the finest grid, with its summary extrapolated from all the grids.</summary>
/// <param name="Error">Of its mean and its sd, in sd's.</param>
/// <param name="TailShare">The share of its variance that is estimated to lie beyond the box.</param>
/// <param name="IsUnresolved">For each entry of the summary, whether it is lost in the cells beside a zero.</param>
internal sealed record RefinedVariable(
    Marginal Marginal,
    Solved[] Summary,
    double Error,
    double TailShare,
    bool[] IsUnresolved
);

/// <summary>The variables, and for a quasi-stationary law the logarithm of its decay rate.</summary>
internal sealed record RefinedLaw(RefinedVariable[] Variables, Solved? LogDecay)
{
    /// <summary>
    /// An error in the decay rate counts as this share of it would in sd's, since a rate needs fewer digits.
    /// </summary>
    public const double DecayWeight = 0.15;

    /// <summary>Of each variable and of the decay rate.</summary>
    public IEnumerable<double> Errors =>
        Variables.Select(variable => variable.Error).Append(DecayWeight * (LogDecay?.Error ?? 0));
}

/// <summary>Solves for a stationary law on ever finer grids over one box, until its moments settle.</summary>
/// <param name="observe">Gives the observed variables on a solution's grid.</param>
internal sealed class LawRefinement(
    PlaneCoefficients coefficients,
    Box box,
    Func<StationaryMasses, GridVariable[]> observe,
    CancellationToken cancellation
)
{
    /// <summary>The error in each mean and sd that is aimed for, in sd's.</summary>
    private const double Aim = 2e-4;

    /// <summary>Coarser grids than this are not believed, however well they agree.</summary>
    private const int FewestParts = 8;

    /// <summary>What the tails beyond the box may hold of a moment, in sd's.</summary>
    private const double Clipped = 1e-5;

    /// <summary>Twice the negative mass, over this, counts as an error in sd's.</summary>
    private const double NegativeMassDivisor = 10;

    /// <summary>So does the mass beside the walls, times this.</summary>
    private const double WallMassFactor = 30;

    /// <summary>A variable whose sd is below this share of its mean is constant, but for rounding.</summary>
    private const double LeastSpread = 1e-9;

    /// <summary>A quantile beside zero is unresolved if its error is over this share of it.</summary>
    private const double UnresolvedShare = 0.1;

    /// <summary>The parts into which each grid cuts a base cell.</summary>
    private static readonly int[] Refinements = [2, 3, 4, 6, 8, 12];

    /// <summary>Where paths are lost, for a quasi-stationary law.</summary>
    public BoundRegion? Loss { get; init; }

    public RefinedLaw Run(Differencing differencing)
    {
        // For each grid so far, the summary of each variable.
        List<double[][]> history = [];
        List<double> logDecays = [];
        while (true)
        {
            int parts = Refinements[history.Count];
            var solution = new StationaryMasses(coefficients, box.Cover(parts), differencing, cancellation, Loss);
            var variables = observe(solution);
            var marginals = GridVariable.Marginals(variables, solution.Masses);
            history.Add(Array.ConvertAll(marginals, marginal => marginal.Summary()));

            Solved[][] summaries = [.. marginals.Select((_, v) => Extrapolate(history.ConvertAll(grid => grid[v])))];
            double worst = summaries.Max(ErrorInSds) ?? 0;
            logDecays.Add(solution.LogDecay);
            Solved? logDecay = Loss is null ? null : Richardson.Extrapolate(logDecays);
            bool hasSettled = worst < Aim && RefinedLaw.DecayWeight * (logDecay?.Error ?? 0) < Aim;
            if ((hasSettled && parts >= FewestParts) || history.Count == Refinements.Length)
            {
                return new RefinedLaw(
                    [.. variables.Select((one, v) => Finish(solution, one, marginals[v], summaries[v], worst))],
                    logDecay
                );
            }
        }
    }

    /// <param name="summaries">One variable's summary on each grid.</param>
    private static Solved[] Extrapolate(List<double[]> summaries)
    {
        var quantities = Enumerable.Range(0, summaries[0].Length);
        return [.. quantities.Select(k => Richardson.Extrapolate(summaries.ConvertAll(summary => summary[k])))];
    }

    /// <summary>The larger error of the mean and the sd; null if there is no sd to measure it by.</summary>
    private static double? ErrorInSds(Solved[] summary)
    {
        var mean = summary[SummaryIndex.Mean];
        var sd = summary[SummaryIndex.Sd];
        double error = Math.Max(mean.Error, sd.Error) / sd.Value;
        return Varies(mean.Value, sd.Value) && error >= 0 ? error : null;
    }

    private static bool Varies(double mean, double sd) => sd > LeastSpread * Math.Abs(mean);

    /// <summary>
    /// A density may rise without bound toward zero. Its quantiles then converge too unevenly to extrapolate, so all
    /// of the correction counts as error.
    /// </summary>
    private static void WidenQuantilesAtZero(Solved[] summary, double[] onFinest, bool[] isUnresolved)
    {
        for (int k = SummaryIndex.Sd + 1; k < summary.Length; k++)
        {
            double error = summary[k].Error + Math.Abs(summary[k].Value - onFinest[k]);
            isUnresolved[k] = error > UnresolvedShare * onFinest[k];
            summary[k] = isUnresolved[k]
                ? new(onFinest[k], Math.Max(error, onFinest[k]))
                : new(summary[k].Value, error);
        }
    }

    /// <summary>Adds the errors that extrapolation does not see.</summary>
    /// <param name="worst">The largest error of any variable, which stands in for that of a constant one.</param>
    private RefinedVariable Finish(
        StationaryMasses solution,
        GridVariable variable,
        Marginal marginal,
        Solved[] summary,
        double worst
    )
    {
        double atWalls = Wall.All.Sum(solution.AtWall);
        double stray = ((solution.TotalSize - 1) / NegativeMassDivisor) + (WallMassFactor * atWalls);
        double error = (ErrorInSds(summary) ?? worst) + stray;

        var openWalls = Wall.All.Where(solution.Touches);
        double tailShare = 0;
        if (Varies(marginal.Mean, marginal.Sd))
            tailShare = openWalls.Sum(wall => variable.VarianceBeyond(wall, solution.Masses, marginal));

        var isUnresolved = new bool[summary.Length];
        if (!Wall.All.All(box.IsOpen) && marginal.Lows.Min() >= 0)
            WidenQuantilesAtZero(summary, marginal.Summary(), isUnresolved);

        double sd = summary[SummaryIndex.Sd].Value;
        Solved[] widened = Array.ConvertAll(summary, value => value.WithMoreError(Math.Max(stray, Clipped) * sd));

        // A power law has about twice as much left as the geometric series, and an sd takes half a variance's error.
        widened[SummaryIndex.Sd] = widened[SummaryIndex.Sd].WithMoreError(tailShare * sd);
        return new RefinedVariable(
            marginal,
            widened,
            error >= 0 ? error : double.PositiveInfinity,
            tailShare,
            isUnresolved
        );
    }
}
