using static Ecosim.Experiments.Tests.Analyses.EventModel;

namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Each fault fails its point and names its cause, however the model is simulated.</summary>
public class BadEventTests
{
    [Theory]
    [InlineData("rate = '2.5 - x', change = { x = 1 }", "rate of the event e0 is negative")]
    [InlineData("rate = 'sin(t)', change = { x = 1 }", "rate of the event e0 is negative")]
    [InlineData("rate = 'sqrt(2.5 - x)', change = { x = 1 }", "rate of the event e0 is not a finite number")]
    [InlineData("rate = 1, change = { x = -1 }", "e0 takes x below zero")]
    [InlineData("every = 1, change = { x = -3 }", "e0 takes x below zero")]
    [InlineData("rate = 1, set = { x = 'log(-x)' }", "gives x is not a finite number")]
    [InlineData("rate = 1, set = { x = 'binomial(x, 1.5)' }", "binomial needs a probability")]
    [InlineData("rate = 1, set = { x = 'binomial(x/4, 0.5)' }", "binomial needs a whole number")]
    [InlineData("rate = 1, change = { x = 'normal(0, -x)' }", "normal needs an sd")]
    [InlineData("every = 0.1, set = { x = '10*x' }", "x blew up")]
    [InlineData("rate = 50, set = { x = '10*x' }", "x blew up")]
    public void An_impossible_event_fails_its_point(string keys, string cause)
    {
        AssertFails(new EventModel("x = 2", keys), "monte-carlo", cause);
        AssertFails(new EventModel("x = 2", keys), "tau-leaping", cause);
        AssertFails(new EventModel("x = 2, y = 1", keys).With("species.y.rate = '1 - y'"), "monte-carlo", cause);
    }

    [Fact]
    public void Triggers_that_set_each_other_off_fail()
    {
        var model = new EventModel("x = 1", "when = 'x >= 1', set = { x = 0 }", "when = 'x <= 0', set = { x = 1 }");

        AssertFails(model, "monte-carlo", "fires without end");
    }

    [Fact]
    public void Counting_the_crossings_of_a_noisy_path_fails() =>
        AssertFails(Moving(5, "5 - x + w", "when = 'x >= 5.5', tally = { n = 1 }"), "monte-carlo", "fires without end");

    [Fact]
    public void A_trigger_that_comes_ever_sooner_fails()
    {
        var model = new EventModel(
            "x = 0, gap = 1",
            "when = 'x >= 1', set = { x = '1 - gap', gap = 'gap/2' }",
            "when = 'gap < 1e-9', set = { gap = 1e-9 }"
        );

        AssertFails(model.With("species.x.rate = '1'"), "monte-carlo", "fires without end");
    }

    [Fact]
    public void An_explosion_fails()
    {
        var model = new EventModel("x = 2", Step("x^2", "x = 1"));

        AssertFails(model, "monte-carlo", "ever faster");
        AssertFails(model, "tau-leaping", "never end");
        AssertFails(Moving(2, "-0.1*x", Step("x^2", "x = 1")), "monte-carlo", "never end");
    }

    [Fact]
    public void Events_beyond_all_counting_fail()
    {
        AssertFails(new EventModel("x = 0", Step("1e30", "x = 1")), "monte-carlo", "never end");
        AssertFails(new EventModel("x = 0", "every = 1e-15, change = { x = 1 }"), "monte-carlo", "never end");
    }

    private static void AssertFails(EventModel model, string method, string cause)
    {
        var final = model.Final("x", duration: 20, paths: 4, method);

        Assert.Equal("failed", final.Status);
        Assert.Contains(cause, final.Note);
    }
}
