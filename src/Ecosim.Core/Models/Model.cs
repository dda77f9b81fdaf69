using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>How white noise multiplied by a function of the state is read.</summary>
public enum Calculus { Ito, Stratonovich }

/// <param name="Rate">The time derivative, linear in the noise symbols.</param>
/// <param name="IsSigned">Whether it may be negative.</param>
public sealed record Species(string Name, Expr Rate, Expr Initial, bool IsSigned = false);

/// <summary>⟨w(t) w(s)⟩ = Intensity δ(t − s).</summary>
public sealed record WhiteNoise(string Name, Expr Intensity);

/// <summary>A stationary Ornstein–Uhlenbeck process: ⟨ξ(t) ξ(s)⟩ = Variance exp(−|t − s| / CorrelationTime).</summary>
public sealed record ColouredNoise(string Name, Expr Variance, Expr CorrelationTime);

/// <summary>A system of stochastic differential equations, with its definitions already written out.</summary>
public sealed class Model
{
    public Model(
        IReadOnlyList<string> parameters,
        IReadOnlyList<Species> species,
        IReadOnlyList<WhiteNoise> white,
        IReadOnlyList<ColouredNoise> coloured,
        Calculus calculus)
    {
        (Parameters, Species, White, Coloured, Calculus) = (parameters, species, white, coloured, calculus);
        SpeciesNames = [.. species.Select(one => one.Name)];
        Inputs = [.. parameters, .. SpeciesNames.Select(Parser.EquilibriumOf)];
        Layout = new StateLayout(SpeciesNames, [.. coloured.Select(noise => noise.Name)]);
        Symbols = [.. Inputs, .. Layout.Names];
        var silence = white.Select(noise => noise.Name).Concat(coloured.Select(noise => noise.Name)).ToDictionary(name => name, _ => Expr.Zero);
        NoiseFreeRates = Graph.Substitute([.. species.Select(one => one.Rate)], silence);
        SteadyRates = Graph.Substitute(NoiseFreeRates, new Dictionary<string, Expr> { [Expr.Time.Name] = 0 });
    }

    public IReadOnlyList<string> Parameters { get; }

    public IReadOnlyList<Species> Species { get; }

    public IReadOnlyList<WhiteNoise> White { get; }

    public IReadOnlyList<ColouredNoise> Coloured { get; }

    public Calculus Calculus { get; }

    /// <summary>What is constant at a point: the parameters, then each species' <c>equilibrium( )</c>.</summary>
    public IReadOnlyList<string> Inputs { get; }

    /// <summary>What changes along a path: the species, the coloured noises, and time last.</summary>
    public IReadOnlyList<string> StateNames => Layout.Names;

    /// <summary>The rates with every noise symbol at zero.</summary>
    public IReadOnlyList<Expr> NoiseFreeRates { get; }

    /// <summary>The noise-free rates at t = 0, whose zeros are the equilibria.</summary>
    public IReadOnlyList<Expr> SteadyRates { get; }

    /// <summary>The rates and the noises' properties.</summary>
    public IEnumerable<Expr> Dynamics => Species.Select(one => one.Rate)
        .Concat(White.Select(noise => noise.Intensity))
        .Concat(Coloured.SelectMany(noise => new[] { noise.Variance, noise.CorrelationTime }));

    /// <summary>Every expression that a path depends on.</summary>
    public IEnumerable<Expr> Expressions => Dynamics.Concat(Species.Select(one => one.Initial));

    /// <summary>Where all of these are zero, there is no noise.</summary>
    public IEnumerable<Expr> NoiseTerms => White.SelectMany(noise => Terms(noise.Name, noise.Intensity)).Concat(ColouredTerms);

    /// <summary>Where all of these are zero, there is no coloured noise.</summary>
    public IEnumerable<Expr> ColouredTerms => Coloured.SelectMany(noise => Terms(noise.Name, noise.Variance));

    internal IReadOnlyList<string> SpeciesNames { get; }

    internal StateLayout Layout { get; }

    /// <summary>The inputs, then the state: all that a function along a path can depend on.</summary>
    internal IReadOnlyList<string> Symbols { get; }

    /// <summary>Zero for time and for each coloured noise.</summary>
    internal Dictionary<string, Expr> Stillness => StateNames.Skip(Species.Count).ToDictionary(name => name, _ => Expr.Zero);

    /// <summary>The first noise that enters <paramref name="rate"/> other than linearly, if any does.</summary>
    public static string? FindNonlinearNoise(Expr rate, IReadOnlySet<string> noises)
    {
        string? nonlinear = null;
        Graph.Fold<string?>([rate], (node, inside) =>
        {
            if (node.Op == Op.Symbol)
                return noises.Contains(node.Name) ? node.Name : null;
            string? any = Array.Find(inside, name => name is not null);
            nonlinear ??= node.Op switch
            {
                Op.Add or Op.Subtract or Op.Negate => null,
                Op.Multiply => inside[0] is null ? null : inside[1],
                Op.Divide => inside[1],
                Op.If => inside[0],
                _ => any,
            };
            return any;
        });
        return nonlinear;
    }

    /// <summary>The same model in other parameters.</summary>
    public Model Substitute(IReadOnlyList<string> parameters, IReadOnlyDictionary<string, Expr> values) => new(
        parameters,
        [.. Species.Select(one => one with { Rate = one.Rate.Substitute(values), Initial = one.Initial.Substitute(values) })],
        [.. White.Select(noise => noise with { Intensity = noise.Intensity.Substitute(values) })],
        [.. Coloured.Select(noise => new ColouredNoise(noise.Name, noise.Variance.Substitute(values), noise.CorrelationTime.Substitute(values)))],
        Calculus);

    private IEnumerable<Expr> Terms(string noise, Expr strength) => Species.Select(one => one.Rate.Derivative(noise) * strength);
}
