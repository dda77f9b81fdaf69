using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>
/// What both two-species solvers say where the fault is the model's, and no finer grid would mend it.
/// </summary>
internal static class GridFaults
{
    /// <exception cref="NotApplicableException">The chain has a node at which the rates have no value.</exception>
    public static void RequireDefined(GridChain chain, Model model)
    {
        if (chain.UndefinedNode is not int node)
            return;
        throw new NotApplicableException(
            $"The drift or the noise is not a number at {Describe(chain.Grid, node, model)}, and has no limit there. "
                + "If it is 0/0, say what it should be with if( )."
        );
    }

    public static Doubt NoMeaningAtZero(string species) =>
        new(
            $"The equations have no meaning where {species} is zero: a noise that comes from the other species goes "
                + $"on taking from it. The grid reflects {species} there, which creates individuals and changes this "
                + $"result. Make that noise vanish with {species}."
        );

    public static string Describe(Grid grid, int node, Model model)
    {
        var (x, y) = grid.StateAt(node);
        return $"{model.SpeciesNames[0]} = {Numbers.Brief(x, 3)}, {model.SpeciesNames[1]} = {Numbers.Brief(y, 3)}";
    }
}
