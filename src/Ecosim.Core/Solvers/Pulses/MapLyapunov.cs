using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Core.Statistics;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>As <see cref="Lyapunov"/>, for periodic events: the neighbour is drawn back after each period.</summary>
internal static class MapLyapunov
{
    /// <summary>
    /// The relative distance to the neighbour: small enough to be linear, and far above the steps' error.
    /// </summary>
    private const double SolvedSeparation = 1e-6;

    /// <summary>A map has only rounding, and may bend sharply at the edge of its attractor.</summary>
    private const double ExactSeparation = 1e-9;

    /// <summary>The exponent per unit time, if it is positive beyond doubt.</summary>
    /// <param name="orbit">It is followed for as long again as it has been.</param>
    /// <param name="neighbour">Another solution, at the same phase of the period.</param>
    /// <exception cref="FlowException">The solution cannot be continued.</exception>
    public static Mean? IfPositive(EventEquations equations, OrbitSearch orbit, OrbitSearch neighbour)
    {
        var model = equations.Model;
        double separation = equations.IsMap ? ExactSeparation : SolvedSeparation;
        long marks = Math.Max(orbit.Marks / Lyapunov.Blocks, 1);
        var own = orbit.Flow.Flow.Now.State;
        var other = neighbour.Flow.Flow.Now.State;
        double[] difference = Arbitrary.Moderate(own.Length);

        var blocks = new Moments(size: 2);
        for (int block = 0; block < Lyapunov.Blocks; block++)
        {
            double began = orbit.Flow.Time;
            double folds = 0;
            for (int mark = 0; mark < marks; mark++)
                folds += FoldsInPeriod();
            blocks.Add([folds, orbit.Flow.Time - began]);
        }

        return Lyapunov.IfPositive(blocks);

        double FoldsInPeriod()
        {
            // The neighbour goes on the lower side, since a map may make no sense above its attractor.
            double length = Math.CopySign(Lyapunov.Length(difference), -difference.Sum());
            for (int i = 0; i < own.Length; i++)
            {
                double shift = separation * difference[i] / length;
                neighbour.Flow.Set(
                    i,
                    model.Species[i].IsSigned ? own[i] + (shift * SizeOf(i)) : own[i] * Wide.Exp(shift)
                );
            }

            orbit.NextMark();
            neighbour.NextMark();
            for (int i = 0; i < own.Length; i++)
                difference[i] = DifferenceIn(i);
            return PortableMath.Log(Lyapunov.Length(difference) / separation);
        }

        double SizeOf(int i) => orbit.Highest[i] > 0 ? orbit.Highest[i] : 1;

        // A population is compared by its logarithm, so that a rare one counts as much as a common one.
        double DifferenceIn(int i)
        {
            if (model.Species[i].IsSigned)
                return (other[i] - own[i]).Value / SizeOf(i);
            return own[i].IsPositive && other[i].IsPositive ? (other[i] / own[i]).Log : 0;
        }
    }
}
