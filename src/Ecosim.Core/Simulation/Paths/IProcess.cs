using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Paths;

/// <summary>
/// A model compiled into a way of drawing its random paths. The Monte-Carlo simulators know a model only through this
/// and its <see cref="PathBatch"/>. It is compiled once for all points, and is safe to share between threads.
/// </summary>
internal interface IProcess
{
    Model Model { get; }

    /// <summary>What one step of one path costs, in kernel operations. Work is cut into units by this.</summary>
    int StepCost { get; }

    /// <summary>The steps in a block that run fastest, where all paths of a batch start together.</summary>
    int FastestBlock => PathBatch.ShortestBlock;

    /// <summary>
    /// The work of so many steps of one path from its start, in units of <see cref="StepCost"/>. A process whose steps
    /// hold many events counts those.
    /// </summary>
    double EffortOf(PathSettings settings, double steps) => steps;

    /// <summary>
    /// How many times as much those steps cost as a simple model's, if more. It divides budgets of steps.
    /// </summary>
    double Dearness(PathSettings settings, double steps) => 1;

    /// <summary>An empty batch of paths at one point.</summary>
    /// <param name="stepsPerBlock">A power of two, from <see cref="PathBatch.ShortestBlock"/>.</param>
    PathBatch CreateBatch(PathSettings settings, int stepsPerBlock, CancellationToken cancellation);

    /// <summary>What tells how long a step and a run must be.</summary>
    /// <param name="watched">What is observed along the paths, since that may depend on time too.</param>
    /// <param name="isLongRun">Whether only long-run averages are wanted, which may allow a longer step.</param>
    TimeScales ScalesFor(IReadOnlyList<Expr> watched, bool isLongRun = false);

    /// <summary>Whether the stepping's own error left one of the states at rest just short of the boundary.</summary>
    bool RestsJustShort(double[] inputs, IEnumerable<double[]> states) => false;
}
