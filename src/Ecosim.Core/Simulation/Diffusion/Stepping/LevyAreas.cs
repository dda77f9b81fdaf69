using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using static Ecosim.Core.Simulation.Diffusion.Stepping.StepSymbols;

namespace Ecosim.Core.Simulation.Diffusion.Stepping;

/// <summary>
/// The terms that a step of weak order 2 needs for each pair of noises that do not commute (Lⱼbₖ ≠ Lₖbⱼ). The area
/// that the pair encloses in a step is replaced by a product of two normals with the same variance.
/// </summary>
internal sealed class LevyAreas
{
    /// <summary>Two responses that agree to this share differ only by rounding.</summary>
    private const double Rounding = 1e-12;

    private readonly ItoSystem _system;
    private readonly List<(int J, int K)> _pairs = [];

    public LevyAreas(ItoSystem system)
    {
        _system = system;
        for (int j = 0; j < system.Sources; j++)
        {
            for (int k = j + 1; k < system.Sources; k++)
            {
                if (!Commute(system.NoiseResponse(j, k), system.NoiseResponse(k, j)))
                    _pairs.Add((j, k));
            }
        }
    }

    /// <summary>One normal for each source that is in any pair.</summary>
    public IEnumerable<Expr> Normals =>
        _pairs.SelectMany(pair => new[] { pair.J, pair.K }).Distinct().Order().Select(Area);

    /// <summary>h ηⱼηₖ (Lⱼbₖ − Lₖbⱼ) for each pair, species by species.</summary>
    public IEnumerable<Expr[]> DoubledTerms()
    {
        foreach (var (j, k) in _pairs)
        {
            var area = Dt * Area(j) * Area(k);
            var forth = _system.NoiseResponse(j, k);
            var back = _system.NoiseResponse(k, j);
            yield return [.. forth.Zip(back, (first, second) => area * (first - second))];
        }
    }

    /// <summary>Compares the responses at arbitrary values. A wrong "no" only costs two more normals.</summary>
    private static bool Commute(Expr[] forth, Expr[] back)
    {
        Expr[] both = [.. forth, .. back];
        if (Array.TrueForAll(both, term => term.IsZero))
            return true;
        bool hasBranches = Graph
            .Nodes(both)
            .Exists(node => node.Op is Op.If or Op.Min or Op.Max or Op.Floor || node.IsCondition);
        if (hasBranches)
            return false;

        string[] symbols = [.. Graph.Symbols(both).Order(StringComparer.Ordinal)];
        double[] trial = Arbitrary.Moderate(symbols.Length);
        double[] forthValues = new Evaluator(symbols, forth).Evaluate(trial);
        double[] backValues = new Evaluator(symbols, back).Evaluate(trial);
        return forthValues.Zip(backValues).All(pair => Agree(pair.First, pair.Second));
    }

    private static bool Agree(double first, double second) => Math.Abs(first - second) <= Rounding * Math.Abs(first);
}
