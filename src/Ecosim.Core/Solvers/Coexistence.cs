using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers;

/// <summary>The equilibrium that <c>equilibrium( )</c> means, or else why there is none.</summary>
public sealed record CoexistenceResult(double[]? State, string Reason = "")
{
    public static CoexistenceResult Read(BinaryReader reader) => new(reader.ReadArray<double>() is { Length: > 0 } state ? state : null, reader.ReadString());

    public void Write(BinaryWriter writer)
    {
        writer.WriteArray<double>(State);
        writer.Write(Reason);
    }
}

/// <summary>
/// Finds the equilibria of the noise-free rates, at t = 0, where every species is present: Newton's method from starts
/// spread over 14 decades, then from starts around each one found. Compiled once; safe to share between threads.
/// </summary>
public sealed class Coexistence
{
    private const int WideStarts = 48;
    private const int MostEquilibria = 12;

    private readonly Model _model;
    private readonly Kernel _rates;
    private readonly double[][] _wide;
    private readonly double[][] _nearby;

    public Coexistence(Model model)
    {
        _model = model;
        int n = model.Species.Count;
        var rates = Graph.Substitute(model.NoiseFreeRates, new Dictionary<string, Expr> { [Expr.Time.Name] = 0 });
        _rates = new Kernel(new(model.Parameters, model.SpeciesNames, [.. rates, .. Derivatives.Jacobian(rates, model.SpeciesNames)]), VectorWidth.Scalar);

        // Multiples of square roots of primes, modulo 1, fill a cube evenly in any dimension.
        double[] strides = [.. Enumerable.Range(2, int.MaxValue - 2).Where(p => Enumerable.Range(2, p - 2).All(d => p % d != 0)).Take(n).Select(p => Math.Sqrt(p))];
        var diagonal = Enumerable.Range(-4, 15).Select(decade => Enumerable.Repeat(PortableMath.Pow(10, decade), n).ToArray());
        _wide = [.. diagonal, .. Spread(WideStarts, 7).Select(start => Array.ConvertAll(start, value => 1e3 * value))];
        _nearby = [.. Spread(16, 1.3), .. Spread(8, 0.2)];

        IEnumerable<double[]> Spread(int count, double decades) => Enumerable.Range(1, count)
            .Select(k => Array.ConvertAll(strides, stride => PortableMath.Pow(10, decades * ((2 * (k * stride % 1)) - 1))));
    }

    public CoexistenceResult Find(ReadOnlySpan<double> parameters)
    {
        var newton = new EquilibriumNewton(_rates.Bind(parameters), [.. _model.Species.Select(species => species.IsSigned)]);
        var found = new List<double[]>();
        foreach (var (k, start) in _wide.Index())
        {
            Try([.. start.Select((value, i) => _model.Species[i].IsSigned && (k >> (i % 4) & 1) == 1 ? -value : value)], relax: false);
            if (k < 15)
                Try([.. start], relax: true);
        }

        for (int k = 0; k < found.Count; k++)
        {
            foreach (double[] factors in _nearby)
                Try([.. found[k].Zip(factors, (value, factor) => value * factor)], relax: false);
        }

        var stable = found.FindAll(state => newton.SpectrumAt(state) is { } spectrum && spectrum.Growth <= 1e-9 * spectrum.Radius);
        return (stable.Count, found.Count) switch
        {
            (1, _) => new(stable[0]),
            (0, 1) => new(found[0]),
            (0, 0) => new(null, "there is no coexistence equilibrium at this point"),
            (0, _) => new(null, $"there are several coexistence equilibria and none is stable ({Describe(found)})"),
            _ => new(null, $"there are several stable coexistence equilibria ({Describe(stable)})"),
        };

        void Try(double[] state, bool relax)
        {
            if (found.Count < MostEquilibria && newton.Converge(state, relax) && !found.Exists(known => newton.AreSame(known, state)))
                found.Add(state);
        }
    }

    private string Describe(List<double[]> states) =>
        $"{_model.SpeciesNames[0]} = {string.Join(", ", states.Select(state => state[0]).Order().Take(5).Select(value => Numbers.Brief(value)))}";
}
