using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Tests.Solvers;

/// <summary>Small noise-free models of the species x, y and z, with one parameter a.</summary>
internal static class Equations
{
    private static readonly string[] Names = ["x", "y", "z"];

    public static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public static Expr Parse(string text) => Parser.Parse(text).Tree;

    public static Model OfPopulations(params string[] rates) => Build(rates, isSigned: false);

    /// <summary>Signed species are stepped as they are, and never as logarithms.</summary>
    public static Model OfSigned(params string[] rates) => Build(rates, isSigned: true);

    public static FlowEquations Compile(Model model) => new(model, model.NoiseFreeRates);

    /// <summary>The parameter is zero, as is each <c>equilibrium( )</c>.</summary>
    public static double[] ZeroInputs(Model model) => new double[model.Inputs.Count];

    private static Model Build(string[] rates, bool isSigned)
    {
        Species[] species = [.. rates.Select((rate, i) => new Species(Names[i], Parse(rate), Initial: 1, isSigned))];
        return new Model(parameters: ["a"], species, white: [], coloured: [], Calculus.Ito);
    }
}
