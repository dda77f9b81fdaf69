using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Equilibria;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>Autonomous equations at one point, with the equilibria that are known there.</summary>
internal sealed class PhaseSpace(
    FlowEquations equations,
    double[] inputs,
    IReadOnlyList<Equilibrium> equilibria,
    CancellationToken cancellation
)
{
    // A distance from an equilibrium is measured against the species' value there, plus this share of a size: the
    // highest that the species has been if it is absent there, and otherwise a small fixed one.
    private const double ShareOfSize = 1e-3;
    private const double SmallSize = 1e-5;

    public Model Model => equations.Model;

    /// <summary>Solutions are sought only where these have their values.</summary>
    public Totals Totals { get; set; } = Totals.None;

    public bool HasSwitches => equations.HasSwitches;

    public IReadOnlyList<Equilibrium> Equilibria => equilibria;

    /// <summary>The largest relative difference in a species between two states.</summary>
    /// <param name="floors">What is added to each species' size, against which its difference is measured.</param>
    public static double Distance(double[] a, double[] b, double[] floors)
    {
        var distances = new double[a.Length];
        for (int i = 0; i < a.Length; i++)
        {
            if (a[i] != b[i])
                distances[i] = Math.Abs(a[i] - b[i]) / (Math.Abs(a[i]) + Math.Abs(b[i]) + floors[i]);
        }

        return distances.Max();
    }

    public Flow NewFlow(double tolerance = StepControl.DefaultTolerance) =>
        new(equations, inputs, cancellation) { Tolerance = tolerance };

    /// <summary>Rest at a stable equilibrium, if the state is within a relative tolerance of one.</summary>
    /// <param name="highest">The largest size that each species has had on the way.</param>
    public Attractor? RestNear(double[] state, double[] highest, double tolerance)
    {
        var near = equilibria.FirstOrDefault(one => one.IsStable && IsNear(one.State));
        return near is null ? null : new Attractor(Ending.Rest, near.State);

        bool IsNear(double[] rest)
        {
            for (int i = 0; i < rest.Length; i++)
            {
                double size = rest[i] == 0 ? highest[i] : SmallSize;
                double allowed = tolerance * (Math.Abs(rest[i]) + (ShareOfSize * size));
                if (!(Math.Abs(state[i] - rest[i]) <= allowed))
                    return false;
            }

            return true;
        }
    }
}
