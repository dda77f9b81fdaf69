namespace Ecosim.Experiments.Tests.Analyses;

/// <summary>Models with events whose noise-free behaviour is known, to which a test appends its analyses.</summary>
internal static class PulsedModels
{
    /// <summary>Logistic growth, to which events are still to be added.</summary>
    public const string Logistic = """
        model.parameters = { r = 1, K = 100, E = 0.3, T = 1 }
        model.species.x = { initial = 50, rate = "r*x*(1 - x/K)" }

        """;

    /// <summary>
    /// Just after a harvest, x settles at K ((1 − E) e^rT − 1)/(e^rT − 1), with the multiplier e^−rT/(1 − E).
    /// </summary>
    public const string Harvested =
        Logistic
        + """
            model.events.harvest = { every = "T", set = { x = "(1 - E)*x" }, tally = { caught = "E*x" } }

            """;

    /// <summary>From 40 to 80 takes log 6.</summary>
    public const string Culled =
        Logistic
        + """
            model.events.cull = { when = "x >= 80", set = { x = "x/2" }, tally = { caught = "x/2", culls = 1 } }

            """;

    public static double AfterHarvest(double share, double growth = 1) =>
        100 * (((1 - share) * Math.Exp(growth)) - 1) / (Math.Exp(growth) - 1);

    /// <summary>A map of x, and of y if that has a formula, with one parameter r.</summary>
    public static string Map(double r, string x, string? y = null, double initial = 0.3, bool isSigned = false)
    {
        string species = $"{{ initial = {initial}, signed = {(isSigned ? "true" : "false")} }}";
        string second = y is null ? "" : $"model.species.y = {species}";
        string sets = y is null ? $"x = \"{x}\"" : $"x = \"{x}\", y = \"{y}\"";
        return $$"""
            model.parameters.r = {{r}}
            model.species.x = {{species}}
            {{second}}
            model.events.generation = { every = 1, set = { {{sets}} } }

            """;
    }

    /// <summary>One species x, with events that are inline tables named a, b and c.</summary>
    public static string One(string rate, double initial, params string[] events)
    {
        var lines = events.Select((one, k) => $"model.events.{"abc"[k]} = {{ {one.Replace('\'', '"')} }}\n");
        return $"model.species.x = {{ initial = {initial}, rate = \"{rate}\" }}\n{string.Concat(lines)}";
    }

    public static string Solved(double duration, params string[] observe)
    {
        string names = string.Join(", ", observe.DefaultIfEmpty("x").Select(name => $"\"{name}\""));
        return $"[trajectories]\nmethods = \"deterministic\"\nduration = {duration}\nobserve = [{names}]\n";
    }

    public static void Expect(Row estimate, string status, string inNote)
    {
        Assert.Equal(status, estimate.Status);
        Assert.Contains(inNote, estimate.Note);
    }
}
