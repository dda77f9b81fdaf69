using System.Numerics;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Core.Statistics;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Equilibria;

/// <summary>Writes the rows of <c>[equilibria]</c> at one point.</summary>
internal sealed class EquilibriumRows(Rows rows, string[] species)
{
    private static readonly Verdict NoneFound = new(Status.Ok, "No non-negative equilibrium was found at this point.");

    private static readonly Verdict Continuum = Verdict.Warning(
        "Some equilibria are not isolated, but form a line or a surface, of which one point is listed. "
            + "Which of them a solution reaches depends on where it starts: see [trajectories]."
    );

    private static readonly Verdict Partial = Verdict.Warning(
        $"Some equilibria may be missing: there are very many, or with over {EquilibriumSearch.MostCombined} species "
            + "not every combination of them is searched."
    );

    private static readonly Verdict Unsettled = Verdict.Warning(
        "Some solutions settled on neither an equilibrium nor a cycle: the dynamics may be very slow, quasi-periodic or weakly chaotic. "
            + "Look at them with [trajectories]."
    );

    private static readonly Verdict Chaotic = Verdict.Warning(
        "The dynamics are chaotic: see lyapunov_exponent. A cycle that coexists with the chaos may be missing."
    );

    /// <summary>A resting state within this share of its largest species from an equilibrium is that one.</summary>
    private const double SameState = 1e-4;

    public static bool AreSame(double[] rest, double[] equilibrium)
    {
        double tolerance = SameState * rest.Max(Math.Abs);
        return equilibrium.Zip(rest, (a, b) => Math.Abs(a - b)).All(gap => gap <= tolerance);
    }

    public static bool IsListed(double[] rest, EquilibriumSet set) =>
        set.Equilibria.Any(one => AreSame(rest, one.State));

    /// <summary>What is to be said about the list as a whole.</summary>
    public static Verdict Judge(EquilibriumSet set)
    {
        var verdict = set.Equilibria.Count == 0 ? NoneFound : Verdict.Ok;
        if (set.HasContinuum)
            verdict = verdict.And(Continuum);
        if (set.IsPartial)
            verdict = verdict.And(Partial);
        return verdict;
    }

    /// <param name="meanSquareRate">Gives that column from a state.</param>
    public void AddEquilibria(EquilibriumSet set, Func<double[], double> meanSquareRate)
    {
        foreach (var (index, equilibrium) in set.Equilibria.Index())
        {
            var eigenvalues = equilibrium.Eigenvalues;
            var leading = eigenvalues.FirstOrDefault(new Complex(double.NaN, double.NaN));
            Cells[] columns =
            [
                index,
                equilibrium.Kind.Spelt(),
                equilibrium.IsStable ? 1 : 0,
                leading.Real,
                Math.Abs(leading.Imaginary),
                meanSquareRate(equilibrium.State),
                species,
                equilibrium.State,
            ];
            rows.Add(Table.Equilibria, species.Length, columns);

            double[] real = Array.ConvertAll(eigenvalues, value => value.Real);
            double[] imaginary = Array.ConvertAll(eigenvalues, value => value.Imaginary);
            rows.Add(Table.Eigenvalues, eigenvalues.Length, [index, real, imaginary]);
        }
    }

    /// <param name="doubt">What holds for each of them, if anything.</param>
    public void AddCycles(List<Cycle> cycles, Verdict? doubt = null)
    {
        foreach (var (index, cycle) in cycles.Index())
        {
            List<Estimate> estimates = [new("", Quantity.CyclePeriod, cycle.Period)];
            foreach (var (i, name) in species.Index())
            {
                estimates.Add(new Estimate(name, Quantity.CycleMin, cycle.Min[i]));
                estimates.Add(new Estimate(name, Quantity.CycleMax, cycle.Max[i]));
            }

            var which = cycles.Count > 1 ? new Verdict(Status.Ok, $"Cycle {index + 1} of {cycles.Count}.") : null;
            rows.AddEstimates(Method.Deterministic, estimates.Select(estimate => estimate.With(which).With(doubt)));
        }
    }

    /// <summary>Adds the exponent of any chaos.</summary>
    /// <returns>The warning, if some solution did not settle.</returns>
    public Verdict? AddUnsettled(bool hasUnsettled, Mean? chaos)
    {
        if (chaos is { } mean)
        {
            rows.AddEstimates(
                Method.Deterministic,
                [Estimate.Of("", Quantity.LyapunovExponent, mean, Lyapunov.Blocks)]
            );
        }

        if (!hasUnsettled)
            return null;
        return chaos is null ? Unsettled : Chaotic;
    }

    /// <summary>The count carries the verdict, and is left out if there is nothing to say.</summary>
    public void AddCount(EquilibriumSet set, Verdict verdict)
    {
        if (verdict != Verdict.Ok)
        {
            rows.AddEstimates(
                Method.Deterministic,
                [new Estimate("", Quantity.Count, set.Equilibria.Count).With(verdict)]
            );
        }
    }
}
