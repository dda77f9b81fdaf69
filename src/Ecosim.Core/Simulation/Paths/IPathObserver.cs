namespace Ecosim.Core.Simulation.Paths;

/// <summary>Is told of the paths that end while a <see cref="PathBatch"/> advances toward a boundary.</summary>
internal interface IPathObserver
{
    void Arrived(Arrival arrival);

    /// <summary>The path in a lane has taken all the steps that it may, and has not arrived.</summary>
    void RanOutOfSteps(int lane);
}

/// <summary>When the path in a lane met the boundary.</summary>
/// <param name="WholeSteps">The steps that the path had finished by then.</param>
/// <param name="StepInBlock">The step of the block in which it happened, from 0.</param>
/// <param name="Fraction">The share of that step that had passed.</param>
internal readonly record struct Arrival(int Lane, long WholeSteps, int StepInBlock, double Fraction);
