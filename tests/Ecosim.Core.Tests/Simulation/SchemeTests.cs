using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;

namespace Ecosim.Core.Tests.Simulation;

/// <summary>One step's moments, by quadrature over its normals, against the series E f = f + h Lf + ½ h² L²f + O(h³).</summary>
public class SchemeTests
{
    private static readonly double[] Start = [0.8, 1.3, 0.4];

    /// <summary>Gauss–Hermite, exact to degree 9.</summary>
    private static readonly (double Node, double Weight)[] Rule = [
        (0, 8.0 / 15),
        .. from inner in new[] { 1, -1 }
           from sign in new[] { 1, -1 }
           select (sign * Math.Sqrt(5 - (inner * Math.Sqrt(10))), (7 + (2 * inner * Math.Sqrt(10))) / 60)];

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

    private static double LargestError(Expr[] rates, double dt)
    {
        var model = new Model([], [new("x", rates[0], 1), new("y", rates[1], 1)], [new("w", 1), new("v", 1)], [], Calculus.Ito);
        var scheme = new Scheme(new ItoSystem(model));
        var next = scheme.Step([], ZeroCare.Trusting).Next;
        Expr[] moments = [.. from m in Enumerable.Range(0, 5)
                             from n in Enumerable.Range(0, 5 - m)
                             select Parser.Parse($"x^{m}*y^{n}").Tree];
        var errors = moments.Select(f => f.Substitute(new Dictionary<string, Expr> { ["x"] = next[0], ["y"] = next[1] })
            - f - (dt * Generator(rates, f + (0.5 * dt * Generator(rates, f)))));
        var evaluator = new Evaluator([.. model.StateNames, Scheme.Dt.Name, .. scheme.Draws], [.. errors]);
        var weighted = Grid(scheme.Draws.Length).Select(at => evaluator.Evaluate([.. Start, dt, .. at.Nodes]).Select(error => at.Weight * error).ToArray()).ToArray();
        return moments.Select((_, k) => Math.Abs(weighted.Sum(row => row[k]))).Max();
    }

    private static IEnumerable<(double[] Nodes, double Weight)> Grid(int normals) => normals == 0 ? [([], 1)]
        : Grid(normals - 1).SelectMany(_ => Rule, (rest, one) => (rest.Nodes.Append(one.Node).ToArray(), rest.Weight * one.Weight));

    /// <summary>Lf = ∂ₜf + a·∇f + ½ Σⱼ bⱼbⱼ:∇∇f.</summary>
    private static Expr Generator(Expr[] rates, Expr f)
    {
        string[] species = ["x", "y"], noises = ["w", "v"];
        var drift = Graph.Substitute(rates, noises.ToDictionary(name => name, _ => Expr.Zero));
        var curvature = from noise in noises
                        from i in Enumerable.Range(0, 2)
                        from j in Enumerable.Range(0, 2)
                        select rates[i].Derivative(noise) * rates[j].Derivative(noise) * f.Derivative(species[i]).Derivative(species[j]);
        return f.Derivative(Expr.Time.Name) + Expr.Sum(species.Select((name, i) => drift[i] * f.Derivative(name))) + (0.5 * Expr.Sum(curvature));
    }
}
