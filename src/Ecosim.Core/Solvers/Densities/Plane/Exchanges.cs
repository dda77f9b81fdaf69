using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>
/// Finds what two species pass between them: a total that they conserve, and noise that goes on drawing on one of them
/// at its zero. Both are read from values, so the way that a rate is written does not matter. Compiled once.
/// </summary>
internal sealed class Exchanges
{
    /// <summary>Two products are equal if they differ by less than this share of their sizes.</summary>
    private const double Rounding = 1e-9;

    /// <summary>A move's size counts as at least this share of the largest one's.</summary>
    private const double Cancelled = 1e-6;

    /// <summary>The states that are tried, as arbitrary multiples of each species' typical size.</summary>
    private static readonly (double X, double Y)[] Probes =
    [
        (1, 1),
        (0.37, 1.9),
        (2.3, 0.61),
        (0.013, 0.029),
        (31, 17),
    ];

    private readonly Model _model;
    private readonly Evaluator _drift;

    /// <summary>For each source of noise, its coefficient for each species.</summary>
    private readonly Evaluator[] _sources;

    /// <summary>For each source and species, whether that coefficient has a root of the other species.</summary>
    private readonly bool[][] _hasOthersRoot;

    public Exchanges(ItoSystem system)
    {
        _model = system.Model;
        _drift = Compile(system.Drift);
        _sources = Array.ConvertAll(system.Diffusion, Compile);
        _hasOthersRoot = [.. system.Diffusion.Select(source => source.Select(HasOthersRoot).ToArray())];

        Evaluator Compile(Expr[] pair) =>
            new([.. _model.Inputs, .. _model.SpeciesNames], Graph.Substitute(pair, _model.Stillness));

        bool HasOthersRoot(Expr coefficient, int species) =>
            new Roots([_model.SpeciesNames[1 - species]]).ArgumentsIn([coefficient]).Length > 0;
    }

    /// <exception cref="NotApplicableException">The species keep to a line, which a grid would smear.</exception>
    public void RequireNoTotal(double[] inputs, double[] start)
    {
        double typical = Math.Max(Math.Abs(start[0]), Math.Abs(start[1]));
        double[] sizes = [.. start.Select(value => value == 0 ? typical : value)];
        var all = _sources.Append(_drift);
        if (SharedDirection(all.SelectMany(one => MovesAround(one, inputs, sizes[0], sizes[1]))) is not double slope)
            return;

        var (x, y) = (_model.SpeciesNames[0], _model.SpeciesNames[1]);
        string weight = Numbers.Brief(Math.Abs(slope)) is var size and not "1" ? $"{size}*" : "";
        string total = slope < 0 ? $"{weight}{x} + {y}" : $"{weight}{x} - {y}";
        throw new NotApplicableException(
            $"The equations conserve {total}, so the species keep to a line, which a grid of two cannot follow. "
                + $"Keep {x} as the only species, and define {y} from that total."
        );
    }

    /// <summary>
    /// The chain's nodes at a species' zero where it still has noise from a transfer, or from a root of the other.
    /// Plain additive noise is not among them, since it is meant to reflect.
    /// </summary>
    public int[] MeaninglessNodes(int species, GridChain chain, double[] inputs)
    {
        var grid = chain.Grid;
        var (middleX, middleY) = grid.StateAt(grid.NodeAt(grid.X.Count / 2, grid.Y.Count / 2));
        var suspects = _sources.Where((source, j) => _hasOthersRoot[j][species] || IsTransfer(source)).ToList();
        return Array.FindAll(chain.NodesAtZero(species), node => suspects.Exists(source => Acts(source, node)));

        bool IsTransfer(Evaluator source) => SharedDirection(MovesAround(source, inputs, middleX, middleY)) < 0;

        bool Acts(Evaluator source, int node)
        {
            var (x, y) = grid.StateAt(node);
            return Math.Abs(source.Evaluate([.. inputs, x, y])[species]) > 0;
        }
    }

    private static IEnumerable<double[]> MovesAround(Evaluator pair, double[] inputs, double x, double y) =>
        Probes.Select(probe => pair.Evaluate([.. inputs, probe.X * x, probe.Y * y]));

    /// <summary>The change in y for a unit change in x, if every move has the same one and it changes both.</summary>
    private static double? SharedDirection(IEnumerable<double[]> moves)
    {
        double[][] known = [.. moves.Where(move => double.IsFinite(move[0] + move[1]))];
        if (known.MaxBy(move => Math.Abs(move[0])) is not [double x, double y] || x == 0 || y == 0)
            return null;
        return Array.TrueForAll(known, IsParallel) ? y / x : null;

        // A drift's terms may cancel, which leaves rounding that only the largest move gives a scale for.
        bool IsParallel(double[] move)
        {
            double size = Math.Abs(move[0] * y) + Math.Abs(move[1] * x) + (Cancelled * Math.Abs(x * y));
            return Math.Abs((move[0] * y) - (move[1] * x)) <= Rounding * size;
        }
    }
}
