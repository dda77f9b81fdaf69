namespace Ecosim.Bench;

/// <summary>One of the models of events.cpp, as a user would type it.</summary>
/// <param name="Name">What events.cpp calls it.</param>
/// <param name="Last">The species whose final mean both programs report.</param>
/// <param name="Paths">Enough for about a second.</param>
internal sealed record EventModel(string Name, string Toml, string Last, double Duration, int Paths)
{
    public static EventModel[] All { get; } =
    [
        new("lv", LotkaVolterra, "y", Duration: 2, Paths: 8192),
        new("rm", RosenzweigMacArthur, "y", Duration: 40, Paths: 8192),
        new("sir", Sir, "R", Duration: 250, Paths: 32768),
        new("vilar", Vilar, "C", Duration: 200, Paths: 256),
    ];

    private const string LotkaVolterra = """
        [model]
        parameters = { a = 10, b = 0.01, c = 10 }
        species = { x = { initial = 1000 }, y = { initial = 1000 } }
        [model.events]
        birth = { rate = "a*x", change = { x = 1 } }
        meal = { rate = "b*x*y", change = { x = -1, y = 1 } }
        death = { rate = "c*y", change = { y = -1 } }
        """;

    private const string RosenzweigMacArthur = """
        [model]
        parameters = { r = 1, K = 1000, a = 0.004, h = 0.5, yield = 0.5, m = 0.4444 }
        definitions = { meals = "a*x*y/(1 + a*h*x)" }
        species = { x = { initial = 400 }, y = { initial = 300 } }
        [model.events]
        birth = { rate = "r*x", change = { x = 1 } }
        crowding = { rate = "r/K*x*x", change = { x = -1 } }
        breeding = { rate = "yield*meals", change = { x = -1, y = 1 } }
        meal = { rate = "(1 - yield)*meals", change = { x = -1 } }
        death = { rate = "m*y", change = { y = -1 } }
        """;

    private const string Sir = """
        [model]
        parameters = { b = 3e-5, g = 0.1 }
        species = { S = { initial = 9990 }, I = { initial = 10 }, R = { initial = 0 } }
        [model.events]
        infection = { rate = "b*S*I", change = { S = -1, I = 1 } }
        recovery = { rate = "g*I", change = { I = -1, R = 1 } }
        """;

    /// <summary>The genetic oscillator of Vilar et al. (2002).</summary>
    private const string Vilar = """
        [model.parameters]
        gA = 1
        gR = 1
        thA = 50
        thR = 100
        aA = 50
        aR = 0.01
        apA = 500
        apR = 50
        bA = 50
        bR = 5
        gC = 2
        dC = 1
        dMA = 10
        dMR = 0.5
        dA = 1
        dR = 0.2
        [model.species]
        Da = { initial = 1 }
        Dr = { initial = 1 }
        Dpa = { initial = 0 }
        Dpr = { initial = 0 }
        Ma = { initial = 0 }
        Mr = { initial = 0 }
        A = { initial = 0 }
        R = { initial = 0 }
        C = { initial = 0 }
        [model.events]
        bind_a = { rate = "gA*Da*A", change = { Da = -1, Dpa = 1, A = -1 } }
        bind_r = { rate = "gR*Dr*A", change = { Dr = -1, Dpr = 1, A = -1 } }
        free_a = { rate = "thA*Dpa", change = { Da = 1, Dpa = -1, A = 1 } }
        free_r = { rate = "thR*Dpr", change = { Dr = 1, Dpr = -1, A = 1 } }
        read_a = { rate = "aA*Da", change = { Ma = 1 } }
        read_r = { rate = "aR*Dr", change = { Mr = 1 } }
        read_bound_a = { rate = "apA*Dpa", change = { Ma = 1 } }
        read_bound_r = { rate = "apR*Dpr", change = { Mr = 1 } }
        make_a = { rate = "bA*Ma", change = { A = 1 } }
        make_r = { rate = "bR*Mr", change = { R = 1 } }
        join = { rate = "gC*A*R", change = { A = -1, R = -1, C = 1 } }
        part = { rate = "dC*C", change = { R = 1, C = -1 } }
        lose_ma = { rate = "dMA*Ma", change = { Ma = -1 } }
        lose_mr = { rate = "dMR*Mr", change = { Mr = -1 } }
        lose_a = { rate = "dA*A", change = { A = -1 } }
        lose_r = { rate = "dR*R", change = { R = -1 } }
        """;

    /// <summary>Only the end of each path is recorded, as in events.cpp.</summary>
    public string Experiment(int paths) =>
        $"{Toml}\n[trajectories]\nduration = {Duration}\nevery = {Duration}\nobserve = [\"{Last}\"]\npaths = {paths}\n";
}
