using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.MasterEquation;
using Ecosim.Core.Statistics;

namespace Ecosim.Core.Solvers.LinearNoise;

/// <summary>One observed function's Gaussian law.</summary>
/// <param name="Summary">
/// Its mean, sd, and 5%, 50% and 95% quantiles. The error of each is the size of the next order's correction.
/// </param>
/// <param name="Doubts">For each of those, why it should not be trusted, if so.</param>
internal sealed record GaussianVariable(Solved[] Summary, string?[] Doubts, bool IsWhole)
{
    public double Mean => Summary[SummaryIndex.Mean].Value;

    public double Sd => Summary[SummaryIndex.Sd].Value;
}

/// <summary>
/// Gives each observed function its law by the delta method, and judges each number by its own correction.
/// </summary>
/// <param name="gradients">Those of the observed functions, row by row.</param>
internal sealed class GaussianMoments(Neighbourhood near, double[] covariance, NextOrder next, double[] gradients)
{
    /// <summary>
    /// A number is doubted if the next order changes it by this share. Later orders may add as much again.
    /// </summary>
    private const double Tolerated = 0.03;

    /// <summary>
    /// If the mean or the sd changes by this share, later orders matter for all of the variable's numbers.
    /// </summary>
    private const double Gross = 0.12;

    /// <summary>If a species' variance changes by this share, the expansion fails for all that moves with it.</summary>
    private const double Runaway = 0.5;

    /// <summary>The share of a population's Gaussian that may lie below zero.</summary>
    private const double MostBelowZero = 0.01;

    // A law with more skewness, or more excess kurtosis from its jumps, is no bell. Poisson's with mean 2 has both.
    private const double MostSkewness = 0.7;
    private const double MostKurtosis = 0.25;

    /// <summary>A variable moves with a species if their correlation is beyond this.</summary>
    private const double LeastCorrelation = 0.1;

    /// <summary>A change below this share of the mean is rounding.</summary>
    private const double Rounding = 1e-11;

    /// <summary>A quantile of whole numbers is only defined to within this.</summary>
    private const double HalfStep = 0.5;

    private static readonly double[] QuantileScores = [-Gaussian.Score95, 0, Gaussian.Score95];

    private readonly double[] _values = near.Equations.Values.Evaluate(near.Point);

    /// <summary>The species whose own Gaussian is plainly wrong.</summary>
    private List<Fault> Faults => field ??= [.. near.Equations.Model.SpeciesNames.SelectMany(FaultsOf)];

    /// <summary>Of each pair of the observed functions, row by row.</summary>
    public double[] Covariances()
    {
        int count = _values.Length;
        double[][] pulls = [.. _values.Select((_, v) => covariance.Times(GradientOf(v), near.Size))];
        bool[] varies = [.. _values.Select((_, v) => SdOf(v) != 0)];
        var covariances = new double[count * count];
        for (int a = 0; a < count; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                covariances[(a * count) + b] = varies[a] && varies[b] ? Dense.Dot(GradientOf(a), pulls[b]) : 0;
                covariances[(b * count) + a] = covariances[(a * count) + b];
            }
        }

        return covariances;
    }

    /// <param name="shared">A doubt about the whole law, if there is one.</param>
    public GaussianVariable Of(int v, bool isWhole, string? shared)
    {
        double mean = _values[v];
        double sd = SdOf(v);
        var correction = next.OfObserved(v);
        double sdChange = SdChange(sd, correction.Variance);
        double skewness = sd > 0 ? correction.Third / sd / sd / sd : 0;

        // The quantiles are corrected by Cornish and Fisher's expansion.
        var quantiles = QuantileScores.Select(z => new Solved(
            mean + (z * sd),
            Math.Abs(correction.Mean + (z * sdChange) + (sd * skewness * ((z * z) - 1) / 6))
        ));
        Solved[] summary = [new(mean, Math.Abs(correction.Mean)), new(sd, Math.Abs(sdChange)), .. quantiles];

        string? ofMean = Exceeds(summary[SummaryIndex.Mean], Tolerated) ? Poor("the mean", correction.Mean) : null;
        string? ofSd = Exceeds(summary[SummaryIndex.Sd], Tolerated) ? Poor("the sd", sdChange) : null;
        string? gross = Exceeds(summary[SummaryIndex.Mean], Gross) ? ofMean : null;

        // A change in the sd that is tiny beside the mean cannot spoil that.
        if (Exceeds(summary[SummaryIndex.Sd], Gross) && Exceeds(new Solved(mean, Math.Abs(sdChange)), Tolerated))
            gross ??= ofSd;
        string? ofShape = JudgeShape(v, sd, skewness);
        shared ??= JudgeSwitch(v);

        // Linear equations close for the moments, so the shape of the law does not touch those.
        bool isLinear =
            near.Equations.IsLinear && near.Equations.Observed[v].IsLinearIn([.. near.Equations.Model.StateNames]);
        var faults = Faults.FindAll(fault => MovesWith(v, fault.Species));
        string? ofMoments = faults.Find(fault => !isLinear || fault.IsStopped)?.Cause ?? (isLinear ? null : gross);
        string?[] doubts =
        [
            shared ?? ofMean ?? ofMoments,
            shared ?? ofSd ?? ofMoments,
            .. summary[2..]
                .Select(one => shared ?? ofShape ?? faults.FirstOrDefault()?.Cause ?? gross ?? OfQuantile(one)),
        ];
        return new GaussianVariable(summary, doubts, isWhole);

        bool Exceeds(Solved one, double share) =>
            !(one.Error <= (share * Math.Max(Math.Abs(one.Value), sd)) + (Rounding * Math.Abs(mean)));

        string? OfQuantile(Solved one) =>
            Exceeds(one, Tolerated) && !(isWhole && one.Error <= HalfStep) ? Poor("a quantile", one.Error) : null;
    }

    /// <summary>A fall is taken in the logarithm, since a variance cannot fall by more than itself.</summary>
    private static double SdChange(double sd, double varianceChange)
    {
        if (varianceChange >= 0)
            return Math.Sqrt((sd * sd) + varianceChange) - sd;
        return sd == 0 ? 0 : sd * (PortableMath.Exp(varianceChange / sd / sd / 2) - 1);
    }

    private static string Poor(string what, double change) =>
        double.IsFinite(change)
            ? $"The noise is too strong for a linear approximation: "
                + $"the next order changes {what} by about {Numbers.Brief(change, 2)}."
            : "The equations are not smooth near the equilibrium, so the error of the approximation cannot be told.";

    private double[] GradientOf(int v) => gradients.Row(v, near.Size).ToArray();

    private double SdOf(int v)
    {
        double sd = Math.Sqrt(Math.Max(covariance.Between(GradientOf(v), GradientOf(v)), 0));
        return sd <= Rounding * Math.Abs(_values[v]) ? 0 : sd;
    }

    private bool MovesWith(int v, int species)
    {
        double[] own = GradientOf(v);
        double[] other = near.GradientOf(species);
        double scale = SdOf(v) * Math.Sqrt(covariance.Between(other, other));
        bool isMentioned = near.Equations.Observed[v].Mentions([near.Equations.Model.SpeciesNames[species]]);
        bool isTied = Math.Abs(covariance.Between(own, other)) > LeastCorrelation * scale;
        return isMentioned || (scale > 0 && isTied);
    }

    private string? JudgeSwitch(int v)
    {
        double distance = near.Equations.ObservedSwitches[v].Nearest(near, covariance);
        return distance < EquilibriumChecks.SwitchReach
            ? $"The observed formula has a switch or a kink only {Numbers.Brief(distance, 2)} standard deviations "
                + "from the equilibrium, which the approximation does not see."
            : null;
    }

    private string? JudgeShape(int v, double sd, double skewness)
    {
        if (KurtosisFromJumps(GradientOf(v), sd) > MostKurtosis)
            return "The jumps are too large and too few for the law to be Gaussian.";
        return Math.Abs(skewness) > MostSkewness
            ? $"The law is far from Gaussian: its skewness is about {Numbers.Brief(skewness, 2)}."
            : null;
    }

    /// <summary>
    /// Σ rate × jump⁴ / (4 λ sd⁴), as for a single quantity that relaxes at the rate λ = spread / (2 sd²).
    /// </summary>
    private double KurtosisFromJumps(double[] gradient, double sd)
    {
        double fourths = 0;
        foreach (var source in near.Sources.Where(source => source.IsJump))
        {
            double spread = near.Spread([source], near.Point).Between(gradient, gradient);
            fourths += spread > 0 ? spread * (spread / source.At(near.Point).Rate) : 0;
        }

        return fourths / (2 * near.Spread(near.Sources, near.Point).Between(gradient, gradient) * sd * sd);
    }

    private IEnumerable<Fault> FaultsOf(string name, int species)
    {
        double[] gradient = near.GradientOf(species);
        double variance = covariance.Between(gradient, gradient);
        if (!(variance > 0))
            yield break;

        double belowZero = Gaussian.Below(-near.ValueOf(species) / Math.Sqrt(variance));
        if (belowZero > MostBelowZero && !near.Equations.Model.IsSigned(name))
        {
            string cause = $"The Gaussian puts {Numbers.Brief(100 * belowZero, 2)}% of {name} below zero.";
            yield return new Fault(species, cause, IsStopped: IsStoppedAtZero(species));
        }

        if (Math.Abs(next.OfLinear(gradient).Variance) > Runaway * variance)
            yield return new Fault(species, $"The fluctuations of {name} are too large for a linear approximation.");
    }

    /// <summary>Whether zero has to stop a species, as it does unless its noise and its losses vanish there.</summary>
    private bool IsStoppedAtZero(int species)
    {
        var model = near.Equations.Model;
        if (model.Species[species].Rate.IsZero)
            return false;

        double[] point = [.. near.Point];
        point[model.Inputs.Count + species] = 0;
        double[] gradient = near.GradientOf(species);
        bool hasNoise =
            near.Spread(near.Sources.Where(source => !source.IsJump), point).Between(gradient, gradient) != 0;
        var atZero = model.Species[species].Rate.With(model.SpeciesNames[species], 0);
        return hasNoise || atZero.Mentions([.. model.SpeciesNames, .. model.ColouredNames]);
    }

    /// <param name="IsStopped">
    /// Whether zero changes the species' course, and so even the moments of linear equations.
    /// </param>
    private sealed record Fault(int Species, string Cause, bool IsStopped = false);
}
