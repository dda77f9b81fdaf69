using Ecosim.Core.Expressions;
using Ecosim.Core.Statistics;

namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// Measures the largest Lyapunov exponent: the long-run rate at which neighbouring solutions part, which is positive
/// only for chaos. A neighbour is followed beside the solution, and is drawn back along their difference before that
/// can grow large (Benettin, Galgani, Giorgilli and Strelcyn, 1980).
/// </summary>
internal sealed class Lyapunov
{
    /// <summary>
    /// The relative distance to the neighbour: small enough to be linear, and far above the steps' error.
    /// </summary>
    private const double Separation = 1e-6;
    private const double Tolerance = 1e-9;
    private const int StepsBetweenPulls = 50;

    /// <summary>
    /// The run is cut into this many blocks, whose spread gives the error. One more comes first, to settle.
    /// </summary>
    public const int Blocks = 16;

    // The exponent is positive if it is this many standard errors above zero, and the neighbour has parted by so many
    // e-folds in all. Orbits that only shear apart do so by a few.
    private const double Significant = 4;
    private const double FewestFolds = 30;

    private readonly bool[] _isSigned;
    private readonly Flow _solution;
    private readonly Flow _neighbour;

    /// <summary>What a difference in each signed species is measured against.</summary>
    private readonly double[] _sizes;

    private Lyapunov(PhaseSpace space, Wide[] state, double[] sizes)
    {
        _isSigned = [.. space.Model.Species.Select(species => species.IsSigned)];
        _sizes = Array.ConvertAll(sizes, size => size > 0 ? size : 1);
        _solution = space.NewFlow(Tolerance);
        _neighbour = space.NewFlow(Tolerance);
        _solution.Start(state);
        _neighbour.Start(state);
        PlaceNeighbour(Arbitrary.Moderate(state.Length));
    }

    /// <summary>The exponent of the solution from a state, if it is positive beyond doubt.</summary>
    /// <param name="sizes">The largest size that each species has had.</param>
    /// <exception cref="FlowException">The solution cannot be continued.</exception>
    public static Mean? IfPositive(PhaseSpace space, Wide[] state, double[] sizes, int steps)
    {
        var pair = new Lyapunov(space, state, sizes);
        int pulls = steps / (Blocks * StepsBetweenPulls);
        pair.RunBlock(pulls);
        var blocks = new Moments(size: 2);
        for (int block = 0; block < Blocks; block++)
            blocks.Add(pair.RunBlock(pulls));
        return IfPositive(blocks);
    }

    /// <summary>The same from the e-folds and the time of each block.</summary>
    public static Mean? IfPositive(Moments blocks)
    {
        // The exponent is a ratio of two means, and its error is the delta method's.
        double folds = blocks.Mean(0);
        double time = blocks.Mean(1);
        var exponent = new Mean(folds / time, blocks.Combine((0, 1 / time), (1, -folds / time / time)).StdError);
        return exponent.Value > Significant * exponent.StdError && Blocks * folds > FewestFolds ? exponent : null;
    }

    /// <returns>The e-folds by which the two parted, and the time that it took.</returns>
    private double[] RunBlock(int pulls)
    {
        double began = _solution.Time;
        double folds = 0;
        for (int pull = 0; pull < pulls; pull++)
        {
            for (int step = 0; step < StepsBetweenPulls; step++)
                _solution.Step(PoincareSection.EndOfTime);
            _neighbour.AdvanceTo(_solution.Time);
            double[] difference = [.. _isSigned.Select((_, i) => Difference(i))];
            folds += PortableMath.Log(Length(difference) / Separation);
            PlaceNeighbour(difference);
        }

        return [folds, _solution.Time - began];
    }

    public static double Length(double[] vector) => Math.Sqrt(vector.Sum(part => part * part));

    /// <summary>A population is compared by its logarithm, so that a rare one counts as much as a common one.</summary>
    private double Difference(int i)
    {
        var own = _solution.Now.State[i];
        var other = _neighbour.Now.State[i];
        if (_isSigned[i])
            return (other - own).Value / _sizes[i];
        return own.IsPositive && other.IsPositive ? (other / own).Log : 0;
    }

    private void PlaceNeighbour(double[] direction)
    {
        double length = Length(direction);
        for (int i = 0; i < direction.Length; i++)
        {
            double shift = length > 0 ? Separation * direction[i] / length : Separation;
            var own = _solution.Now.State[i];
            _neighbour.Now.State[i] = _isSigned[i] ? own + (shift * _sizes[i]) : own * Wide.Exp(shift);
        }
    }
}
