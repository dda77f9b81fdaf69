using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>A model as dX = a dt + Σⱼ bⱼ dWⱼ in Itô's sense. Coloured noise is part of the drift a.</summary>
internal sealed class ItoSystem
{
    private readonly Expr[][] _exactDiffusion;
    private readonly Expr[][][] _noiseResponse;
    private readonly HashSet<string> _species;

    public ItoSystem(Model model)
    {
        Model = model;
        _species = [.. model.SpeciesNames];
        Expr[] rates = [.. model.Species.Select(species => species.Rate)];
        _exactDiffusion = [.. model.White.Select(noise =>
            Derivatives.Along(rates, new Dictionary<string, Expr> { [noise.Name] = noise.Intensity.Sqrt() }))];
        Diffusion = [.. _exactDiffusion.Select(column => FloorRoots(column, 0))];
        _noiseResponse = [.. _exactDiffusion.Select(Direction).Select(along =>
            _exactDiffusion.Select(column => Regularise(Derivatives.Along(column, along))).ToArray())];
        RootArguments = [.. FindRoots(_exactDiffusion.SelectMany(column => column)).Select(root => root[0]).Distinct()];
        Drift = Graph.Substitute(rates, model.White.ToDictionary(noise => noise.Name, _ => Expr.Zero));
        for (int j = 0; j < Sources && model.Calculus == Calculus.Stratonovich; j++)
        {
            // a = f + ½ Σⱼ (bⱼ·∇) bⱼ. The floor keeps √x · 1/√x at its limit when x is zero.
            var correction = FloorRoots(Derivatives.Along(_exactDiffusion[j], Direction(_exactDiffusion[j])), 1e-150);
            Drift = [.. Drift.Zip(correction, (drift, term) => drift + (0.5 * term))];
        }
        PerCapita = [.. model.Species.Select((species, i) => species.IsSigned || !HasProportionalNoise(i) ? null : Drift[i].Per(species.Name))];
        Inflows = [.. model.SpeciesNames.Select((name, i) => HasProportionalNoise(i) && Drift[i].Substitute(new Dictionary<string, Expr> { [name] = 0 }) is var inflow
            && Graph.Nodes(inflow).TrueForAll(CannotTurnNegative) ? inflow : null)];
        LinearNoise = [.. model.SpeciesNames.Select((name, i) => Diffusion.Select(column => column[i].Per(name)).OfType<Expr>().ToArray() is var strengths
            && strengths.Length == Sources && !Graph.Symbols(strengths).Overlaps(model.StateNames) ? strengths : null)];
    }

    public Model Model { get; }

    public int Size => Model.Species.Count;

    public int Sources => _exactDiffusion.Length;

    public Expr[] Drift { get; }

    /// <summary>aᵢ/xᵢ for a species that is a factor of its drift and its noise, and null for the others.</summary>
    public Expr?[] PerCapita { get; }

    /// <summary>Each species' drift at zero, where it has no noise and that is plainly not negative unless an input is; otherwise null.</summary>
    public Expr?[] Inflows { get; }

    /// <summary>bᵢⱼ/xᵢ for each source j, where all of those are constant, and null for the other species.</summary>
    public Expr[]?[] LinearNoise { get; }

    /// <summary>bⱼ for each source j. A root of a function of the species is zero where that function is negative.</summary>
    public Expr[][] Diffusion { get; }

    /// <summary>The functions of the species whose roots appear in the noise. Near their zeros it is not smooth.</summary>
    public Expr[] RootArguments { get; }

    /// <summary>Lⱼ f = (bⱼ·∇) f: how each f responds to source j.</summary>
    public Expr[] Response(IReadOnlyList<Expr> functions, int source) => Derivatives.Along(functions, Direction(Diffusion[source]));

    /// <summary>Σⱼ (Lⱼ f)²: the rate at which the variance of each f grows.</summary>
    public Expr[] Variance(IReadOnlyList<Expr> functions)
    {
        var responses = Enumerable.Range(0, Sources).Select(j => Response(functions, j)).ToArray();
        return [.. functions.Select((_, i) => Expr.Sum(responses.Select(response => response[i] * response[i])))];
    }

    /// <summary>Σⱼ bᵢⱼ².</summary>
    public Expr SpeciesVariance(int i) => Expr.Sum(Diffusion.Select(column => column[i] * column[i]));

    /// <summary>Whether all noise on species i is plainly proportional to it.</summary>
    public bool HasProportionalNoise(int i) => Diffusion.All(column => IsProportionalTo(column[i], Model.SpeciesNames[i]));

    /// <summary>Lⱼ bₖ.</summary>
    public Expr[] NoiseResponse(int j, int k) => _noiseResponse[j][k];

    /// <summary>(u·∇) bₖ + τ (∂ₜ + ½ Σⱼ bⱼbⱼ:∇∇) bₖ: how a noise coefficient changes with a move u of the species and a time τ.</summary>
    public Expr[] NoiseChange(int k, IReadOnlyList<Expr> move, Expr time)
    {
        // Stand-ins keep the directions fixed while differentiating twice, and keep the move's own roots untouched.
        Expr[] standIns = [.. Model.SpeciesNames.Select(name => Expr.Symbol($"@along {name}"))];
        var along = Direction(standIns);
        var curvature = Derivatives.Along(Derivatives.Along(_exactDiffusion[k], along), along);
        along[Expr.Time.Name] = time;
        var sum = Derivatives.Along(_exactDiffusion[k], along);
        for (int j = 0; j < Sources && !Array.TrueForAll(curvature, term => term.IsZero); j++)
            sum = [.. sum.Zip(Graph.Substitute(curvature, Meaning(_exactDiffusion[j])), (first, second) => first + (0.5 * time * second))];
        return Graph.Substitute(Regularise(sum), Meaning(move));

        Dictionary<string, Expr> Meaning(IReadOnlyList<Expr> values) => standIns.Zip(values).ToDictionary(pair => pair.First.Name, pair => pair.Second);
    }

    /// <summary>Whether <paramref name="function"/> plainly has the species as a factor, so that it cannot carry it to zero.</summary>
    public static bool IsProportionalTo(Expr function, string species) => Graph.Fold<bool>([function], (node, has) => node.Op switch
    {
        Op.Constant => node.IsZero,
        Op.Symbol => node.Name == species,
        Op.Add or Op.Subtract or Op.Min or Op.Max => has[0] && has[1],
        Op.Multiply => has[0] || has[1],
        Op.Divide => has[0] && !has[1],
        Op.Negate or Op.Abs or Op.Sin or Op.Tanh => has[0],
        Op.Power => has[0] && node[1].Op == Op.Constant && node[1].Value >= 1,
        Op.If => has[1] && has[2],
        _ => false,
    })[function];

    private static bool IsRoot(Expr node) =>
        node.Op == Op.Sqrt || (node.Op == Op.Power && node[1].Op == Op.Constant && !double.IsInteger(node[1].Value));

    private bool CannotTurnNegative(Expr node) => node.Op switch
    {
        Op.Constant => node.Value >= 0,
        Op.Symbol => Model.Inputs.Contains(node.Name) || Model.Species.Any(species => species.Name == node.Name && !species.IsSigned),
        _ => node.Op is Op.Add or Op.Multiply or Op.Divide or Op.Power or Op.Sqrt,
    };

    private Dictionary<string, Expr> Direction(IReadOnlyList<Expr> components) => Model.SpeciesNames.Zip(components).ToDictionary();

    private IEnumerable<Expr> FindRoots(IEnumerable<Expr> functions)
    {
        var varies = Graph.Contains(functions, _species.Contains);
        return varies.Keys.Where(node => IsRoot(node) && varies[node[0]]);
    }

    private Expr[] FloorRoots(Expr[] functions, double floor) => Graph.Rewrite(functions, node =>
        IsRoot(node) && Graph.Symbols(node[0]).Overlaps(_species)
            ? Expr.Make(node.Op, [Expr.Make(Op.Max, node[0], floor), .. node.Operands[1..]])
            : node);

    /// <summary>Where a root or a power vanishes its derivatives are infinite, but the noise they describe is gone.</summary>
    private Expr[] Regularise(Expr[] terms) => Array.TrueForAll(terms, term => term.IsZero) ? terms : [.. terms.Zip(FloorRoots(terms, 0), (exact, floored) =>
        exact.Equals(floored) && !HasFreePower(exact) ? exact : Expr.If(floored.Abs().Below(double.PositiveInfinity), floored, 0))];

    private static bool HasFreePower(Expr term) => Graph.Nodes(term).Exists(node => node.Op == Op.Power && node[1].Op != Op.Constant);
}
