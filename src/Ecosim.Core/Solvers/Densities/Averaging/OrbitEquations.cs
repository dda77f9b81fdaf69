using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Densities.Averaging;

/// <summary>
/// What averaging needs of a model, compiled once. The base system conserves a slow variable H, which the whole model
/// changes with some drift and some variance rate. Those two are integrated along the base system's orbits.
/// </summary>
internal sealed class OrbitEquations
{
    /// <summary>
    /// Where ∫(drift × (H − H at the centre) + variance rate) dt stands in a flow's state. It has the variance added
    /// so that its error is measured against something that cannot vanish.
    /// </summary>
    public const int MixedIntegral = 2;

    /// <summary>Where ∫(variance rate) dt stands.</summary>
    public const int VarianceIntegral = 3;

    /// <summary>The symbol for H at the centre.</summary>
    private const string AtCentre = "@centre";

    public OrbitEquations(Model model, ConservativeBase declared)
    {
        // The helper models have equilibrium( ) symbols of their own, so the model's inputs get other names.
        string[] inputs = [.. model.Inputs.Select(name => $"@input {name}")];
        var renaming = model.Inputs.Zip(inputs.Select(Expr.Symbol)).ToDictionary();
        var whole = model.Substitute(inputs, renaming);
        Expr slow = declared.Slow.Substitute(renaming);
        Expr[] rates = Graph.Substitute(declared.Rates, renaming);
        Expr[] gradient = Derivatives.Jacobian([slow], model.SpeciesNames);
        Species[] baseSpecies = [.. whole.Species.Zip(rates, (species, rate) => species with { Rate = rate })];

        Name = declared.Name;
        IsLogarithmic = Array.ConvertAll(baseSpecies, one => !one.IsSigned && one.Rate.Per(one.Name) is not null);
        Centres = new EquilibriumSearch(WithoutNoise(inputs, baseSpecies));
        var terms = TermsOf(whole, gradient);
        Expr mixed = (terms.Drift * (slow - Expr.Symbol(AtCentre))) + terms.Variance;
        Flow = WithIntegrals(inputs, baseSpecies, Graph.Substitute([mixed, terms.Variance], whole.Stillness));
        Expr[] unaveraged = [terms.Drift, terms.Variance, .. terms.Rates, .. terms.Couplings];
        Unaveraged = new Evaluator([.. inputs, .. model.SpeciesNames], Graph.Substitute(unaveraged, whole.Stillness));
        CorrelationTimes = new Evaluator(inputs, [.. whole.Coloured.Select(noise => noise.CorrelationTime)]);
        Shape = new Kernel(new(inputs, model.SpeciesNames, [slow, .. gradient, .. rates]), VectorWidth.Scalar);
        Expr change = Dot(gradient, rates);
        Change = new Evaluator([.. inputs, .. model.SpeciesNames], [change, .. Structure.Magnitudes([change])]);
    }

    /// <summary>The slow variable's.</summary>
    public string Name { get; }

    /// <summary>For each species, whether it is a factor of its base rate, so that no orbit takes it to zero.</summary>
    public bool[] IsLogarithmic { get; }

    /// <summary>Finds the base system's equilibria. Its parameters are the model's inputs.</summary>
    public EquilibriumSearch Centres { get; }

    /// <summary>The base system, followed by the two integrals.</summary>
    public FlowEquations Flow { get; }

    /// <summary>Gives the parts of an <see cref="OrbitShape"/>, in order.</summary>
    public Kernel Shape { get; }

    /// <summary>The slow variable's rate under the base system, which should be zero, and its magnitude.</summary>
    public Evaluator Change { get; }

    /// <summary>Gives the parts of <see cref="Terms"/>, in order, from the inputs and the species.</summary>
    public Evaluator Unaveraged { get; }

    /// <summary>Gives those of the coloured noises, from the inputs.</summary>
    public Evaluator CorrelationTimes { get; }

    /// <summary>The inputs of the <see cref="Flow"/>. Its own <c>equilibrium( )</c> symbols are not used.</summary>
    public double[] FlowInputs(double[] inputs, double slowAtCentre) =>
        [.. inputs, slowAtCentre, .. Enumerable.Repeat(double.NaN, Flow.Model.Species.Count)];

    private static Expr Dot(Expr[] a, Expr[] b) => (a[0] * b[0]) + (a[1] * b[1]);

    private static Model WithoutNoise(string[] parameters, Species[] species) =>
        new(parameters, species, white: [], coloured: [], Calculus.Ito);

    private static FlowEquations WithIntegrals(string[] inputs, Species[] baseSpecies, Expr[] integrands)
    {
        var integrals = integrands.Select((rate, k) => new Species($"@integral {k}", rate, Initial: 0, IsSigned: true));
        Species[] all = [.. baseSpecies, .. integrals];
        return new FlowEquations(WithoutNoise([.. inputs, AtCentre], all), [.. all.Select(species => species.Rate)]);
    }

    /// <summary>By Itô's formula, H has the drift ∇H·a + ½ Σₛ bₛᵀ(∇∇H)bₛ and the variance rate Σₛ (∇H·bₛ)².</summary>
    private static Terms TermsOf(Model model, Expr[] gradient)
    {
        var white = new ItoSystem(model);
        var coloured = new ItoSystem(WhiteLimitOfColoured(model));
        Expr[][] sources = [.. white.Diffusion, .. coloured.Diffusion];
        Expr[] hessian = Derivatives.Jacobian(gradient, model.SpeciesNames);

        Expr[] rates = [.. white.Drift.Zip(coloured.Drift, (ofWhite, ofColoured) => ofWhite + ofColoured)];
        Expr firstOrder = Dot(gradient, rates);
        Expr secondOrder = Expr.Sum(sources.SelectMany(CurvatureTerms));
        Expr drift = firstOrder + (0.5 * secondOrder);
        Expr variance = Expr.Sum(sources.Select(b => Dot(gradient, b) * Dot(gradient, b)));
        return new Terms(drift, variance, rates, Array.ConvertAll(coloured.Diffusion, b => Dot(gradient, b)));

        IEnumerable<Expr> CurvatureTerms(Expr[] b) => hessian.Select((entry, k) => entry * b[k / 2] * b[k % 2]);
    }

    /// <summary>
    /// The model's coloured terms alone, with each noise taken as the Stratonovich white noise of intensity
    /// 2 × variance × correlation time.
    /// </summary>
    private static Model WhiteLimitOfColoured(Model model)
    {
        Species[] species = [.. model.Species.Select(one => one with { Rate = ColouredTerms(one.Rate) })];
        WhiteNoise[] white = [.. model.Coloured.Select(WhiteLimit)];
        var independent = new Model(model.Parameters, species, white, coloured: [], Calculus.Stratonovich);
        return Correlations.Separate(independent, [.. model.Coloured.SelectMany(noise => noise.Correlations)]);

        Expr ColouredTerms(Expr rate) =>
            Expr.Sum(model.Coloured.Select(noise => rate.Derivative(noise.Name) * Expr.Symbol(noise.Name)));

        static WhiteNoise WhiteLimit(ColouredNoise noise) =>
            new(noise.Name, 2 * noise.Variance * noise.CorrelationTime);
    }

    /// <summary>
    /// The slow variable's drift and variance rate, the species' drifts, and ∇H·b for each coloured noise.
    /// </summary>
    private sealed record Terms(Expr Drift, Expr Variance, Expr[] Rates, Expr[] Couplings);
}
