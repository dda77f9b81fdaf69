using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Diffusion.Scales;

/// <summary>
/// Finds a jump in the strength of Stratonovich noise, at a switch across which that noise itself moves the path. The
/// correction ½ b b′ is then a spike on the switch, which neither a step nor a grid can see.
/// </summary>
internal sealed class NoiseJumps(Model model)
{
    private readonly StateSwitch[] _switches =
        model.Calculus == Calculus.Stratonovich ? StateSwitch.In(new ItoSystem(model)) : [];

    /// <summary>Whether there is one at these inputs, on the switches nearest to the start.</summary>
    public bool AnyAt(double[] inputs, double[] start)
    {
        double[] point = [.. inputs, .. model.Layout.StateOf(start)];
        double[] sizes = Array.ConvertAll(start, value => value == 0 ? 1 : Math.Abs(value));

        return Array.Exists(_switches, one => one.CutsItsOwnNoise(point, sizes));
    }
}
