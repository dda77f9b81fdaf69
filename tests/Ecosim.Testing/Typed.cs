namespace Ecosim.Testing;

/// <summary>Inline models, to which a test appends its analyses.</summary>
public static class Typed
{
    /// <summary>Its stationary law is Gamma with shape 2r/u² − 1 and scale u²K/2r.</summary>
    public const string Logistic = """
        [model]
        calculus = "ito"
        [model.parameters]
        r = 1
        K = { default = 100, min = 0 }
        u = { default = 0.5, min = 0 }
        [model.noise]
        w = { kind = "white" }
        [model.species.x]
        initial = "K"
        rate = "r*x*(1 - x/K) + u*x*w"

        """;

    /// <summary>One species x, with white noises w and v.</summary>
    public static string One(string rate, double initial, string calculus = "ito", bool isSigned = false) =>
        $$"""
            [model]
            calculus = "{{calculus}}"
            [model.noise]
            w = { kind = "white" }
            v = { kind = "white" }
            [model.species.x]
            initial = {{initial}}
            rate = "{{rate}}"
            signed = {{(isSigned ? "true" : "false")}}

            """;

    /// <summary>Species x, y and z as far as there are rates, with white Itô noises w and v.</summary>
    public static string Many(params (string Rate, double Initial)[] species)
    {
        const string Names = "xyz";
        string model = """
            [model]
            calculus = "ito"
            [model.noise]
            w = { kind = "white" }
            v = { kind = "white" }

            """;
        foreach (var (place, one) in species.Index())
        {
            model += $"""
                [model.species.{Names[place]}]
                initial = {one.Initial}
                rate = "{one.Rate}"

                """;
        }

        return model;
    }
}
