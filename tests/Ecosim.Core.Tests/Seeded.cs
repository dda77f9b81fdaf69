using CsCheck;

namespace Ecosim.Core.Tests;

/// <summary>Property tests that try the same cases on every run.</summary>
internal static class Seeded
{
    private static readonly Gen<string> Leaf = Gen.OneOf(OneOf("x", "y", "a"), Gen.Int[1, 40].Select(tenths => Numbers.Exact(tenths / 10.0)));

    /// <summary>Formulas in x, y and a that have derivatives everywhere.</summary>
    public static Gen<string> SmoothFormula { get; } = Formula(
        "({0} + {1})", "({0} - {1})", "{0}*{1}", "{0}/(1 + ({1})^2)", "(-{0})", "exp(sin({0}))", "log(2 + cos({0}))", "log10(1 + ({0})^2)",
        "sqrt(1 + ({0})^2)", "tanh({0})", "(1.5 + sin({0}))^tanh({1})", "({0})^3");

    public static Gen<string> AnyFormula { get; } = Formula(
        "({0} + {1})", "({0} - {1})", "{0}*{1}", "{0}/{1}", "(-{0})", "exp({0})", "log({0})", "log10({0})", "sqrt({0})", "tanh({0})", "sin({0})", "cos({0})",
        "({0})^(0.377*{1})", "({0})^-2", "abs({0})", "min({0}, {1})", "max({0}, {1})", "if({0} < {1}, {1}, x)", "({0} >= {1} and not y > 1)", "({0} == {1} or x < y)");

    public static Gen<string> OneOf(params string[] texts) => Gen.Int[0, texts.Length - 1].Select(k => texts[k]);

    public static void ForAll<T>(Gen<T> cases, int count, Action<T> check)
    {
        var random = new PCG(1, 20261221);
        for (int k = 0; k < count; k++)
        {
            var value = cases.Generate(random, null, out _);
            if (Record.Exception(() => check(value)) is { } failure)
                Assert.Fail($"Case {k}, {Check.Print(value)}: {failure}");
        }
    }

    private static Gen<string> Formula(params string[] forms) => Gen.Recursive<string>((depth, inner) => depth >= 4 ? Leaf : Gen.Frequency(
        (1, Leaf),
        (4, Gen.Select(OneOf(forms), inner, inner, (form, a, b) => form.Replace("{0}", a, StringComparison.Ordinal).Replace("{1}", b, StringComparison.Ordinal)))));
}
