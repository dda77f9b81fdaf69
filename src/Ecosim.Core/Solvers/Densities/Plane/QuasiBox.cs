using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>
/// Finds a box for a quasi-stationary law. It must hold the law, and the ways by which paths are lost. A box for the
/// passage from the start gives a rough law. The box is found again round that, since the start may lie far off, and
/// then each wall moves out while it has mass or changes the decay rate.
/// </summary>
internal sealed class QuasiBox(
    PlaneCoefficients coefficients,
    BoundRegion region,
    Model model,
    CancellationToken cancellation
)
{
    private const int TrialCells = 64;

    /// <summary>The second box starts from the nodes that have this share of the heaviest one's mass.</summary>
    private const double BulkShare = 1e-3;

    // A wall moves out by a share of the width, if it has a trace of the mass or changes the rate's logarithm by one.
    private const double Move = 0.15;
    private const double TraceOfMass = 2e-6;
    private const double TraceOfChange = 2e-4;
    private const int MostRounds = 12;

    /// <summary>
    /// If the change falls only as a power, all further moves add up to about so many times the next one.
    /// </summary>
    private const double MovesToCome = 5;

    /// <summary>A species whose logarithm has a wall with this share of the mass below it is dying out.</summary>
    private const double FadingShare = 0.01;

    public static Doubt WallsMatter { get; } =
        new(
            "This depends on how far the grid reaches, so there may be no quasi-stationary law.",
            Remedy.CheckBySimulating
        );

    /// <returns>Null if paths never come to the region.</returns>
    public FoundBox? Find(TrialSample sample)
    {
        var search = new PassageBox(coefficients, region, cancellation);
        if (search.TryFind(sample) is not { Box: var first })
            return null;

        var rough = Trial(first, spacedAs: first);
        GridFaults.RequireDefined(rough.Chain, model);
        var found = (search.TryFind(BulkOf(rough, first)) ?? new FoundBox(first, WallError: 0, WallsMatter: true)) with
        {
            WallsMatter = true,
        };
        for (int round = 0; round < MostRounds && found.WallsMatter; round++)
            found = MoveWallsThatMatter(found.Box);

        if (found.WallsMatter || found.Box.X.IsAtLowestLogarithm || found.Box.Y.IsAtLowestLogarithm)
            RequireNoneFades(found.Box);

        return found;
    }

    /// <summary>
    /// Stands in for trial paths that have the law. It is anchored at its heaviest node that is off the zeros.
    /// </summary>
    private TrialSample BulkOf(StationaryMasses rough, Box box)
    {
        var grid = rough.Grid;
        int[] inner = [.. Enumerable.Range(0, grid.NodeCount).Where(node => rough.Masses[node] > 0 && IsOffZero(node))];
        if (inner.Length == 0)
            throw NotFound();

        int heaviest = inner.MaxBy(node => rough.Masses[node]);
        int[] bulk = Array.FindAll(inner, node => rough.Masses[node] >= BulkShare * rough.Masses[heaviest]);
        var anchored = new Box(box.X.OnlyAt(XOf(heaviest)), box.Y.OnlyAt(YOf(heaviest)));
        return new TrialSample(
            anchored,
            [
                [.. bulk.Select(XOf).Order()],
                [.. bulk.Select(YOf).Order()],
            ]
        );

        double XOf(int node) => grid.X.CoordinateAt(grid.IndicesOf(node).I);
        double YOf(int node) => grid.Y.CoordinateAt(grid.IndicesOf(node).J);
        bool IsOffZero(int node) => (!box.X.HasFloor || XOf(node) > 0) && (!box.Y.HasFloor || YOf(node) > 0);
    }

    private static NotApplicableException NotFound() =>
        new(
            "The grid solver finds no quasi-stationary law: some paths may settle where they are never lost, "
                + "or the noise may be too weak for the drift.",
            Remedy.Simulate
        );

    /// <summary>Tries each wall by itself, with the same nodes, so that only the wall makes a difference.</summary>
    private FoundBox MoveWallsThatMatter(Box box)
    {
        var trial = Trial(box, spacedAs: box);
        if (!double.IsFinite(trial.LogDecay))
            throw NotFound();

        var grown = box;
        double changes = 0;
        foreach (var wall in Wall.All.Where(trial.Touches))
        {
            double distance = Move * box.AxisOf(wall.Axis).Width;
            double change =
                trial.AtWall(wall) > TraceOfMass
                    ? double.PositiveInfinity
                    : Math.Abs(Trial(box.Move(wall, distance), spacedAs: box).LogDecay - trial.LogDecay);
            if (!(change <= TraceOfChange))
                grown = grown.Move(wall, distance);
            if (double.IsFinite(change))
                changes += change;
        }

        return new FoundBox(grown, MovesToCome * changes, WallsMatter: grown != box);
    }

    private void RequireNoneFades(Box box)
    {
        var trial = Trial(box, spacedAs: box);
        for (int species = 0; species < 2; species++)
        {
            if (!box.AxisOf(species).IsLogarithmic || !(trial.AtWall(new Wall(species, IsUpper: false)) > FadingShare))
                continue;

            string cause =
                $"{model.SpeciesNames[species]} dies out (goes extinct) on the paths that keep the condition";
            throw new NotApplicableException($"There is no quasi-stationary density: {cause}.") { Extinct = species };
        }
    }

    private StationaryMasses Trial(Box box, Box spacedAs)
    {
        var cover = box.Cover(spacedAs.X.Width / TrialCells, spacedAs.Y.Width / TrialCells, parts: 1);
        return new StationaryMasses(coefficients, cover, Differencing.Fitted, cancellation, region);
    }
}
