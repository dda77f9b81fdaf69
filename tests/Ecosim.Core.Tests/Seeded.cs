using CsCheck;

namespace Ecosim.Core.Tests;

/// <summary>Property tests that try the same cases on every run.</summary>
internal static class Seeded
{
    private const int DeepestFormula = 4;

    private static readonly Gen<string> Leaf = Gen.OneOf(
        OneOf("x", "y", "a"),
        Gen.Int[1, 40].Select(tenths => Numbers.Exact(tenths / 10.0))
    );

    /// <summary>Formulas in x, y and a that have derivatives everywhere.</summary>
    public static Gen<string> SmoothFormula { get; } =
        Formula(
            "({0} + {1})",
            "({0} - {1})",
            "{0}*{1}",
            "{0}/(1 + ({1})^2)",
            "(-{0})",
            "exp(sin({0}))",
            "log(2 + cos({0}))",
            "log10(1 + ({0})^2)",
            "sqrt(1 + ({0})^2)",
            "tanh({0})",
            "(1.5 + sin({0}))^tanh({1})",
            "({0})^3"
        );

    /// <summary>Formulas in x, y and a that use the whole language, and may be infinite or NaN.</summary>
    public static Gen<string> AnyFormula { get; } =
        Formula(
            "({0} + {1})",
            "({0} - {1})",
            "{0}*{1}",
            "{0}/{1}",
            "(-{0})",
            "exp({0})",
            "log({0})",
            "log10({0})",
            "sqrt({0})",
            "tanh({0})",
            "sin({0})",
            "cos({0})",
            "({0})^(0.377*{1})",
            "({0})^-2",
            "abs({0})",
            "min({0}, {1})",
            "max({0}, {1})",
            "if({0} < {1}, {1}, x)",
            "({0} >= {1} and not y > 1)",
            "({0} == {1} or x < y)"
        );

    public static Gen<string> OneOf(params string[] texts) => Gen.Int[0, texts.Length - 1].Select(k => texts[k]);

    public static void ForAll<T>(Gen<T> cases, int count, Action<T> check)
    {
        var random = new PCG(stream: 1, seed: 20261221);
        for (int k = 0; k < count; k++)
        {
            var value = cases.Generate(random, min: null, out _);
            if (Record.Exception(() => check(value)) is { } failure)
                Assert.Fail($"Case {k}, {Check.Print(value)}: {failure}");
        }
    }

    /// <param name="forms">In each, {0} and {1} stand for smaller formulas.</param>
    private static Gen<string> Formula(params string[] forms)
    {
        return Gen.Recursive<string>(AtDepth);

        // One in five is a leaf.
        Gen<string> AtDepth(int depth, Gen<string> inner)
        {
            if (depth >= DeepestFormula)
                return Leaf;
            var compound = Gen.Select(OneOf(forms), inner, inner, Fill);
            return Gen.Frequency((1, Leaf), (4, compound));
        }
    }

    private static string Fill(string form, string first, string second) =>
        form.Replace("{0}", first, StringComparison.Ordinal).Replace("{1}", second, StringComparison.Ordinal);
}
