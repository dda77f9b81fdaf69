using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities.Regions;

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

    /// <summary>The doubt if paths come to a part of the region that is too small for the grid.</summary>
    /// <param name="verb">What the user's condition does in the region.</param>
    public static Doubt? OfSpecks(GridChain chain, Model model, CancellationToken cancellation, string verb = "holds")
    {
        int[] specks = PassageGrid.NodesAtSpecks(chain);
        if (PassageGrid.Matter(specks, chain, cancellation))
        {
            string place = Describe(chain.Grid, specks[specks.Length / 2], model);
            return new Doubt(
                $"The condition {verb} in a region near {place} that is too small for the grid.",
                Remedy.Simulate
            );
        }

        return null;
    }

    /// <summary>The doubt if a part of the region may have been missed.</summary>
    public static Doubt? OfSearch(GridChain chain) =>
        chain.Region is { IsUnsure: true } ? new Doubt(EntrySearch.Unsure, Remedy.WriteAsBand) : null;

    public static string Describe(Grid grid, int node, Model model)
    {
        var (x, y) = grid.StateAt(node);
        return $"{model.SpeciesNames[0]} = {Numbers.Brief(x, 3)}, {model.SpeciesNames[1]} = {Numbers.Brief(y, 3)}";
    }
}
