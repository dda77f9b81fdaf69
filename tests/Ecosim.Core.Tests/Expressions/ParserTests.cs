using CsCheck;
using Ecosim.Core.Expressions;

namespace Ecosim.Core.Tests.Expressions;

public class ParserTests
{
    [Theory]
    [InlineData("-x^2", -9)]
    [InlineData("2^x^2", 512)]
    [InlineData("2^-1", 0.5)]
    [InlineData("12/x/2", 2)]
    [InlineData("1 - x - 1", -3)]
    [InlineData("if(x > 2 and not x > 4, 7, 8)", 7)]
    [InlineData("1 < x < 2", 0)]
    [InlineData("min(5, x, 4) + ln(1)", 3)]
    [InlineData("2 × x − x·2 + x**2", 9)]
    public void Operators_bind_as_on_paper(string text, double expected)
    {
        var evaluator = new Evaluator(["x"], [Parser.Parse(text).Tree]);
        Assert.Equal(expected, evaluator.Evaluate([3])[0]);
    }

    [Theory]
    [InlineData("2x", "2*x", 1)]
    [InlineData("x(1-x)", "x*(...)", 0)]
    [InlineData("x(t - 1)", "delays", 0)]
    [InlineData("x = 1", "right-hand side", 2)]
    [InlineData("pow(x, 2)", "x^2", 0)]
    [InlineData("(1 + x", "')'", 6)]
    [InlineData("sqr(x)", "'sqrt'", 0)]
    [InlineData("0,5*x", "point", 1)]
    public void A_mistake_is_located_and_its_fix_shown(string text, string advice, int position)
    {
        var error = Assert.Throws<ExpressionException>(() => Parser.Parse(text));
        Assert.Contains(advice, error.Message, StringComparison.Ordinal);
        Assert.Equal(position, error.Position);
    }

    [Theory]
    [InlineData("(")]
    [InlineData("-")]
    [InlineData("x^")]
    [InlineData("not ")]
    [InlineData("exp(")]
    public void Deep_nesting_is_refused_and_does_not_overflow_the_stack(string opening)
    {
        string text = string.Concat(Enumerable.Repeat(opening, 100_000));
        var error = Assert.Throws<ExpressionException>(() => Parser.Parse(text));
        Assert.Contains("200", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Any_text_gives_a_tree_or_a_located_error()
    {
        var word = Seeded.OneOf(
            "x",
            "1",
            "2.",
            ".5",
            "1e",
            "1e999",
            "(",
            ")",
            ",",
            "+",
            "-",
            "*",
            "^",
            "<",
            "=",
            " ",
            "if(",
            "min(",
            "not ",
            "equilibrium("
        );
        var piece = Gen.OneOf(word, Gen.Char.Select(c => c.ToString()));
        var texts = piece.Array[0, 7].Select(pieces => string.Concat(pieces));
        int trees = 0;
        Seeded.ForAll(texts, count: 50_000, CheckText);

        // Both outcomes must have been tried often.
        Assert.InRange(trees, 500, 49_500);

        void CheckText(string text)
        {
            var error = Record.Exception(() => Parser.Parse(text));
            if (error is null)
                trees++;
            else
                Assert.InRange(Assert.IsType<ExpressionException>(error).Position, 0, text.Length);
        }
    }

    [Fact]
    public void A_printed_expression_reads_back_as_itself()
    {
        Seeded.ForAll(Seeded.SmoothFormula, count: 2000, CheckText);

        static void CheckText(string text)
        {
            var tree = Parser.Parse(text).Tree;
            Assert.Equal(tree, Parser.Parse(tree.ToString()).Tree);
        }
    }
}
