using Ecosim.Core.Kernels;

namespace Ecosim.Core.Simulation.Paths;

/// <summary>
/// The minima of the one path that scalar code is moving. Between such moves they are rows of its lane.
/// </summary>
internal class PathMinima(MinimaCode code, double[] inputs)
{
    private readonly BoundKernel _functions = code.Values.Bind(inputs);
    private readonly double[] _values = new double[code.Functions.Count];

    public double[] Lowest { get; } = new double[code.Functions.Count];

    protected double[] Inputs { get; } = inputs;

    /// <summary>Takes up a new path at its start.</summary>
    public void Begin(double[] state) => _functions.Run(state, [], Lowest);

    /// <summary>Takes in a state that the path has reached.</summary>
    public void Visit(double[] state)
    {
        _functions.Run(state, [], _values);
        LowerTo(_values);
    }

    /// <summary>Takes in a value of each function.</summary>
    public void LowerTo(double[] values)
    {
        for (int k = 0; k < Lowest.Length; k++)
            Lowest[k] = Math.Min(Lowest[k], values[k]);
    }
}
