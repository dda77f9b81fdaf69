using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>
/// A model as dX = a dt + Σⱼ bⱼ dWⱼ in Itô's sense. Each white noise j is a source, and bⱼ is its column: a coefficient
/// for each species. Coloured noise is part of the drift a. Lⱼ = bⱼ·∇ is the derivative along a column.
/// </summary>
internal sealed class ItoSystem
{
    /// <summary>The least argument of a root in the Stratonovich correction. It keeps √x · 1/√x at 1 at zero.</summary>
    private const double CorrectionFloor = 1e-150;

    private readonly Roots _roots;

    /// <summary>The columns as they were typed, which is the form to differentiate.</summary>
    private readonly Expr[][] _typedColumns;
    private readonly Expr[] _withoutWhite;
    private readonly Expr[][][] _noiseResponses;

    public ItoSystem(Model model)
    {
        Model = model;
        _roots = new Roots(model.SpeciesNames);
        Expr[] rates = [.. model.Species.Select(species => species.Rate)];
        _typedColumns =
        [
            .. model.White.Select(noise => Cancellations.Remove(ColumnOf(noise, rates), model.SpeciesNames)),
        ];
        Diffusion = [.. _typedColumns.Select(column => _roots.Floored(column, 0))];
        _noiseResponses = [.. _typedColumns.Select(ResponsesTo)];
        RootArguments = _roots.ArgumentsIn(_typedColumns.SelectMany(column => column));

        _withoutWhite = Graph.Substitute(rates, model.White.ToDictionary(noise => noise.Name, _ => Expr.Zero));
        Drift = InItosSense(Cancellations.Remove(_withoutWhite, model.SpeciesNames));

        var species = Enumerable.Range(0, Size);
        PerCapita = [.. species.Select(PerCapitaDrift)];
        Inflows = [.. species.Select(PlainInflow)];
        LinearNoise = [.. species.Select(ConstantPerCapitaNoise)];
    }

    public Model Model { get; }

    public int Size => Model.Species.Count;

    public int Sources => _typedColumns.Length;

    public Expr[] Drift { get; }

    /// <summary>
    /// The same before its <see cref="Cancellations"/> are removed, which is the form to take species out of.
    /// </summary>
    public Expr[] TypedDrift => field ??= InItosSense(_withoutWhite);

    /// <summary>bⱼ for each source j. A root of a function of the species is zero where that is negative.</summary>
    public Expr[][] Diffusion { get; }

    /// <summary>Every bᵢⱼ, source by source.</summary>
    public Expr[] NoiseCoefficients => [.. Diffusion.SelectMany(column => column)];

    /// <summary>aᵢ/xᵢ for a species that is a factor of its drift and its noise, and null for the others.</summary>
    public Expr?[] PerCapita { get; }

    /// <summary>
    /// Each species' drift at zero, where it has no noise there and that drift cannot be negative unless an input is.
    /// Otherwise null.
    /// </summary>
    public Expr?[] Inflows { get; }

    /// <summary>bᵢⱼ/xᵢ for each source j, where all of those are constant, and null for the other species.</summary>
    public Expr[]?[] LinearNoise { get; }

    /// <summary>
    /// The functions of the species whose roots appear in the noise. At their zeros it is not smooth.
    /// </summary>
    public Expr[] RootArguments { get; }

    /// <summary>Whether a function plainly has the species as a factor, and so cannot carry it to zero.</summary>
    public static bool IsProportionalTo(Expr function, string species)
    {
        var hasFactor = Graph.Fold<bool>([function], (node, has) => node.Op switch
            {
                Op.Constant => node.IsZero,
                Op.Symbol => node.Name == species,
                Op.Add or Op.Subtract or Op.Min or Op.Max => has[0] && has[1],
                Op.Multiply => has[0] || has[1],
                Op.Divide => has[0] && !has[1],
                Op.Negate or Op.Abs or Op.Sin or Op.Tanh or Op.Atan or Op.Expm1 or Op.Log1p => has[0],
                Op.Power => has[0] && node[1].Op == Op.Constant && node[1].Value >= 1,
                Op.If => has[1] && has[2],
                _ => false,
            });
        return hasFactor[function];
    }

    /// <summary>Lⱼ f: how each function f responds to source j.</summary>
    public Expr[] Response(IReadOnlyList<Expr> functions, int source) =>
        Derivatives.Along(functions, Direction(Diffusion[source]));

    /// <summary>Σⱼ (Lⱼ f)²: the rate at which the variance of each f grows.</summary>
    public Expr[] Variance(IReadOnlyList<Expr> functions)
    {
        Expr[][] responses = [.. Enumerable.Range(0, Sources).Select(j => Response(functions, j))];
        return [.. functions.Select((_, i) => SumOfSquares(responses, i))];
    }

    /// <summary>
    /// The same over a short time with the coloured noises too, each of intensity 2 × variance / correlation time.
    /// </summary>
    public Expr WanderingOf(Expr function)
    {
        var ofColoured = Model.Coloured.Any(noise => noise.Correlations.Length > 0)
            ? Model.Colours.Sources().Select(source => Derivatives.Along([function], source)[0].Squared())
            : Model.Coloured.Select(noise =>
                function.Derivative(noise.Name).Squared() * 2 * noise.Variance / noise.CorrelationTime
            );
        return Variance([function])[0] + Expr.Sum(ofColoured);
    }

    /// <summary>Σⱼ bᵢⱼ².</summary>
    public Expr SpeciesVariance(int i) => SumOfSquares(Diffusion, i);

    /// <summary>Whether all noise on species i is plainly proportional to it.</summary>
    public bool HasProportionalNoise(int i) =>
        Diffusion.All(column => IsProportionalTo(column[i], Model.SpeciesNames[i]));

    /// <summary>Lⱼ bₖ.</summary>
    public Expr[] NoiseResponse(int j, int k) => _noiseResponses[j][k];

    /// <summary>
    /// How column k changes with a move u of the species and a time τ: (u·∇) bₖ + τ (∂ₜ + ½ Σⱼ bⱼbⱼ:∇∇) bₖ.
    /// </summary>
    public Expr[] NoiseChange(int k, IReadOnlyList<Expr> move, Expr time)
    {
        // Stand-ins keep the directions fixed while differentiating twice, and keep the move's own roots untouched.
        string[] standIns = [.. Model.SpeciesNames.Select(name => $"@along {name}")];
        var direction = Direction([.. standIns.Select(Expr.Symbol)]);
        var curvature = Derivatives.Along(Derivatives.Along(_typedColumns[k], direction), direction);

        direction[Expr.Time.Name] = time;
        var change = Derivatives.Along(_typedColumns[k], direction);
        bool isCurved = Array.Exists(curvature, term => !term.IsZero);
        foreach (var column in isCurved ? _typedColumns : [])
        {
            var alongColumn = Graph.Substitute(curvature, standIns.Zip(column).ToDictionary());
            change = [.. change.Zip(alongColumn, (sum, term) => sum + (0.5 * time * term))];
        }

        return Graph.Substitute(_roots.Regularised(change), standIns.Zip(move).ToDictionary());
    }

    private static Expr[] ColumnOf(WhiteNoise noise, Expr[] rates) =>
        Derivatives.Along(rates, new Dictionary<string, Expr> { [noise.Name] = noise.Intensity.Sqrt() });

    private static Expr SumOfSquares(Expr[][] columns, int row) =>
        Expr.Sum(columns.Select(column => column[row].Squared()));

    private Dictionary<string, Expr> Direction(IReadOnlyList<Expr> components) =>
        Model.SpeciesNames.Zip(components).ToDictionary();

    /// <summary>The derivative of every column along the given one.</summary>
    private Expr[][] ResponsesTo(Expr[] column)
    {
        var direction = Direction(column);
        return [.. _typedColumns.Select(other => _roots.Regularised(Derivatives.Along(other, direction)))];
    }

    /// <summary>From Stratonovich's, a = f + ½ Σⱼ Lⱼ bⱼ.</summary>
    private Expr[] InItosSense(Expr[] drift)
    {
        if (Model.Calculus == Calculus.Ito)
            return drift;

        foreach (var column in _typedColumns)
        {
            var correction = _roots.Floored(Derivatives.Along(column, Direction(column)), CorrectionFloor);
            drift = [.. drift.Zip(correction, (sum, term) => sum + (0.5 * term))];
        }

        return drift;
    }

    private Expr? PerCapitaDrift(int i)
    {
        var species = Model.Species[i];
        return species.IsSigned || !HasProportionalNoise(i) ? null : Drift[i].Per(species.Name);
    }

    private Expr? PlainInflow(int i)
    {
        if (!HasProportionalNoise(i))
            return null;
        var inflow = Drift[i].With(Model.SpeciesNames[i], 0);
        return Graph.Nodes(inflow).TrueForAll(CannotTurnNegative) ? inflow : null;
    }

    private Expr[]? ConstantPerCapitaNoise(int i)
    {
        var strengths = new Expr[Sources];
        for (int j = 0; j < Sources; j++)
        {
            var strength = Diffusion[j][i].Per(Model.SpeciesNames[i]);
            if (strength is null || strength.Mentions(Model.StateNames))
                return null;
            strengths[j] = strength;
        }

        return strengths;
    }

    private bool CannotTurnNegative(Expr node) =>
        node.Op switch
        {
            Op.Constant => node.Value >= 0,
            Op.Symbol => Model.Inputs.Contains(node.Name) || IsPopulation(node.Name),
            _ => node.Op is Op.Add or Op.Multiply or Op.Divide or Op.Power or Op.Sqrt,
        };

    private bool IsPopulation(string name) => Model.Species.Any(species => species.Name == name && !species.IsSigned);
}
