using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Equilibria;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>The stationary Fokker–Planck equation of two species, on ever finer grids over a box that holds all but a trace of the mass.</summary>
public sealed class PlaneFokkerPlanck(Model model, IReadOnlyList<Expr> observed) : ILawSolver
{
    /// <summary>Errors in the mean and the sd, in sd's: the aim, and the most that passes without a warning.</summary>
    private const double Aim = 2e-4;
    private const double Tolerated = 3e-3;

    /// <summary>What the tails beyond the box may hold of a moment, in sd's.</summary>
    private const double Clipped = 1e-5;

    private static readonly int[] Refinements = [2, 3, 4, 6, 8, 12];

    private readonly PlaneModel _plane = new(model);
    private readonly GridLaw _law = new(model, observed);
    private readonly EquilibriumSearch _equilibria = new(model);

    public Law Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var stable = _equilibria.FindAll(inputs.AsSpan(0, model.Parameters.Count), cancellation).Equilibria.Where(one => one.IsStable).ToList();
        var box = Enclose(inputs, start, stable, cancellation);
        var (law, errors) = Refine(inputs, box, Differencing.Central, cancellation);
        if (!(errors.Max() < Tolerated) && Refine(inputs, box, Differencing.Fitted, cancellation) is var other && (other.Errors.Sum() < errors.Sum() || !double.IsFinite(errors.Sum())))
            (law, errors) = other;
        if (!errors.Any(error => error < 0.2))
            throw new NotApplicableException("The grid solver has not converged: the noise may be too weak for the drift, or the population may die out. Use monte-carlo.");

        return law with
        {
            OwnDoubts = [.. errors.Select((error, v) =>
                error > Tolerated ? $"The grid solver has not converged: its error may be {Numbers.Brief(100 * error, 2)}% of an sd, or more. Check it with monte-carlo."
                : Graph.Nodes(observed[v]).Exists(node => node.IsCondition) ? "This jumps between the grid's nodes, so it may be out by 1% or 2% of an sd. Check it with monte-carlo."
                : law.OwnDoubts[v])],
            Doubt = stable.Exists(one => one.State.Index().Any(value => value.Item == 0 && !box.IsSigned[value.Index]))
                ? "The model also has a stable equilibrium with a species absent. This is the distribution before the noise carries it there."
                : null,
        };
    }

    /// <summary>The mass in the outermost twentieth of the box, on each side that is not a true boundary.</summary>
    private static double[] EdgeMasses(Box box, GridChain chain, double[] masses) => [.. Enumerable.Range(0, 4).Select(side =>
    {
        int strip = 2 * ((chain.Across(side) / 40) + 1);
        return box.IsOpen(side) ? Math.Abs(masses.Where((_, node) => chain.Depth(node, side) < strip).Sum()) : 0;
    })];

    private static double[] StepsOf(Box box) => [box.Width(0) / PlaneModel.BaseCells, box.Width(1) / PlaneModel.BaseCells];

    /// <summary>Goes on from the trial paths' tails as if they were exponential, and further where the solved mass says so.</summary>
    private Box Enclose(double[] inputs, double[] start, List<Equilibrium> stable, CancellationToken cancellation)
    {
        var (samples, box) = _plane.Scout(inputs, start, null, cancellation);
        box = box with { Anchor = [.. samples.Select(values => values[values.Length / 2])] };
        box = box with { Sides = [box.Anchor[0], box.Anchor[0], box.Anchor[1], box.Anchor[1]] };
        for (int side = 0; side < 4; side++)
        {
            int axis = side / 2, sign = side % 2 == 0 ? -1 : 1;
            double[] values = samples[axis];
            double Beyond(double share) => sign * (values[(int)((sign < 0 ? share : 1 - share) * values.Length)] - box.Anchor[axis]);
            if (!box.IsSigned[axis] && (box.IsLogarithmic[axis] ? box.Anchor[axis] < -40 || (sign < 0 && Beyond(0.1) > 40) : box.Anchor[axis] <= 0))
                throw new NotApplicableException($"There is no stationary density: {model.SpeciesNames[axis]} dies out (goes extinct). Use [first_passage] for the time that takes.") { Extinct = axis };
            if (!(Beyond(0.005) > 1e-9 * Math.Abs(box.Anchor[axis])))
                throw new NotApplicableException($"There is no stationary density: no noise keeps {model.SpeciesNames[axis]} from settling on one value.");

            double farthest = stable.Where(one => box.IsSigned[axis] || one.State[axis] > 0)
                .Select(one => sign * ((box.IsLogarithmic[axis] ? PortableMath.Log(one.State[axis]) : one.State[axis]) - box.Anchor[axis])).Append(0).Max();
            box = box.Move(side, farthest + Beyond(0.005) + Math.Max(2.6 * (Beyond(0.005) - Beyond(0.1)), 0.1 * Beyond(0.005)));
        }

        for (int pass = 0; pass < 6; pass++)
        {
            var chain = _plane.Chain(inputs, box, StepsOf(box), 4, null, Differencing.Central);
            double[] masses = new Dissection(chain, cancellation).Stationary(), edges = EdgeMasses(box, chain, masses);
            if (!(masses.Sum(Math.Abs) < 1.02) || Array.TrueForAll(edges, mass => mass < 2e-6))
                break;
            box = Enumerable.Range(0, 4).Where(side => edges[side] >= 2e-6).Aggregate(box, (grown, side) => grown.Move(side, 0.3 * Math.Abs(box.Sides[side] - box.Anchor[side / 2])));
        }
        return box;
    }

    /// <returns>With each variable's error, in sd's.</returns>
    private (Law Law, double[] Errors) Refine(double[] inputs, Box box, Differencing differencing, CancellationToken cancellation)
    {
        var history = new List<double[][]>();
        while (true)
        {
            int parts = Refinements[history.Count];
            var chain = _plane.Chain(inputs, box, StepsOf(box), parts, null, differencing);
            double[] masses = new Dissection(chain, cancellation).Stationary();
            var variables = _law.Of(inputs, chain.X, chain.Y, masses);
            history.Add(Array.ConvertAll(variables, variable => variable.Summary()));
            var law = new Law(variables, [.. variables.Select((_, v) => history[0][v].Select((_, k) => PlaneModel.Extrapolate(history.ConvertAll(summaries => summaries[v][k]))).ToArray())]);

            // Negative masses, and mass at the walls, are errors that extrapolation does not see.
            double strays = ((masses.Sum(Math.Abs) - 1) / 10) + (30 * EdgeMasses(box, chain, masses).Sum());
            double[] own = Array.ConvertAll(law.Summaries, summary => summary[1].Value > 1e-9 * Math.Abs(summary[0].Value) ? Math.Max(summary[0].Error, summary[1].Error) / summary[1].Value : double.NaN);
            double worst = own.Where(error => error >= 0).DefaultIfEmpty(history.Count < 4 ? 1 : 0).Max();
            double[] errors = Array.ConvertAll(own, error => (error >= 0 ? error : worst) + strays is var sum and >= 0 ? sum : double.PositiveInfinity);
            law = law with { Summaries = Array.ConvertAll(law.Summaries, summary => Array.ConvertAll(summary, value => value with { Error = value.Error + (Math.Max(strays, Clipped) * summary[1].Value) })) };
            if ((worst < Aim && parts >= 8) || history.Count == Refinements.Length)
                return (WithTails(law, _law.Beyond(inputs, box, chain, masses, variables)), errors);
        }
    }

    /// <summary>A power law has about twice as much left as the geometric series, and an sd takes half of a variance's error.</summary>
    private static Law WithTails(Law law, double[] tails) => law with
    {
        Summaries = [.. law.Summaries.Select((summary, v) => summary.Select((value, k) => k == 1 ? value with { Error = value.Error + (tails[v] * value.Value) } : value).ToArray())],
        OwnDoubts = [.. tails.Select(tail => tail > Tolerated ? "This has a heavy tail that the grid cuts off, so its sd and its mean may be far too small, or infinite. Use the quantiles." : null)],
    };
}
