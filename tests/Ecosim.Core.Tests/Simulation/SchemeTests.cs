using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Diffusion.Stepping;

namespace Ecosim.Core.Tests.Simulation;

/// <summary>
/// One step's moments, by quadrature over its normals, against the series E f = f + h Lf + ½ h² L²f + O(h³).
/// </summary>
public class SchemeTests
{
    private static readonly double[] Start = [0.8, 1.3, 0.4];

    /// <summary>Gauss–Hermite, exact to degree 9.</summary>
    private static readonly (double Node, double Weight)[] Rule =
    [
        (0, 8.0 / 15),
        (Math.Sqrt(5 - Math.Sqrt(10)), (7 + (2 * Math.Sqrt(10))) / 60),
        (-Math.Sqrt(5 - Math.Sqrt(10)), (7 + (2 * Math.Sqrt(10))) / 60),
        (Math.Sqrt(5 + Math.Sqrt(10)), (7 - (2 * Math.Sqrt(10))) / 60),
        (-Math.Sqrt(5 + Math.Sqrt(10)), (7 - (2 * Math.Sqrt(10))) / 60),
    ];

    [Theory]
    [InlineData("x*(1 - x - y) + 0.5*x*w", "y*(x - 1) + 0.3*y*w + 0.6*y*v")]
    [InlineData("y - x^2 + 0.5*x*w", "x - y + 0.4*y*v")]
    [InlineData("y - x^2 + x^2*w + 0.5*x*v", "x - y + 0.7*y^2*v")]
    [InlineData("1 - x*y + y*w + x*y*v", "x - y + sqrt(x)*v")]
    [InlineData("cos(t) - x + sin(t + y)*w", "y*(x - t) + 0.5*y*v")]
    public void A_step_has_weak_order_two(string first, string second)
    {
        Expr[] rates = [Parser.Parse(first).Tree, Parser.Parse(second).Tree];
        Assert.InRange(Math.Log2(LargestError(rates, 1e-3) / LargestError(rates, 5e-4)), 2.9, 3.1);
    }

    /// <summary>The largest error of one step in any moment up to the fourth.</summary>
    private static double LargestError(Expr[] rates, double dt)
    {
        var model = new Model(
            [],
            [new("x", rates[0], 1), new("y", rates[1], 1)],
            [new("w", 1), new("v", 1)],
            [],
            Calculus.Ito
        );
        var scheme = new Scheme(new ItoSystem(model));
        var next = scheme.Step([], ZeroCare.Trusting).Next;
        var afterStep = new Dictionary<string, Expr> { ["x"] = next[0], ["y"] = next[1] };

        List<Expr> errors = [];
        for (int m = 0; m <= 4; m++)
        {
            for (int n = 0; m + n <= 4; n++)
            {
                var f = Parser.Parse($"x^{m}*y^{n}").Tree;
                var expectedChange = dt * Generator(rates, f + (0.5 * dt * Generator(rates, f)));
                errors.Add(f.Substitute(afterStep) - f - expectedChange);
            }
        }

        var evaluator = new Evaluator([.. model.StateNames, StepSymbols.Dt.Name, .. scheme.Draws], errors);
        var means = new double[errors.Count];
        foreach (var (normals, weight) in Quadrature(scheme.Draws.Length))
        {
            foreach (var (k, error) in evaluator.Evaluate([.. Start, dt, .. normals]).Index())
                means[k] += weight * error;
        }

        return means.Max(Math.Abs);
    }

    /// <summary>The rule for so many independent normals.</summary>
    private static IEnumerable<(double[] Normals, double Weight)> Quadrature(int count)
    {
        if (count == 0)
        {
            yield return ([], 1);
            yield break;
        }

        foreach (var (others, othersWeight) in Quadrature(count - 1))
        {
            foreach (var (node, weight) in Rule)
                yield return ([.. others, node], othersWeight * weight);
        }
    }

    /// <summary>Lf = ∂ₜf + a·∇f + ½ Σⱼ bⱼbⱼ:∇∇f.</summary>
    private static Expr Generator(Expr[] rates, Expr f)
    {
        string[] species = ["x", "y"];
        string[] noises = ["w", "v"];
        var drift = Graph.Substitute(rates, noises.ToDictionary(name => name, _ => Expr.Zero));
        var curvature =
            from noise in noises
            from i in Enumerable.Range(0, 2)
            from j in Enumerable.Range(0, 2)
            select rates[i].Derivative(noise)
                * rates[j].Derivative(noise)
                * f.Derivative(species[i]).Derivative(species[j]);
        var alongDrift = Expr.Sum(species.Select((name, i) => drift[i] * f.Derivative(name)));
        return f.Derivative(Expr.Time.Name) + alongDrift + (0.5 * Expr.Sum(curvature));
    }
}
