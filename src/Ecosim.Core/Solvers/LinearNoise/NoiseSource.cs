using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Events;

namespace Ecosim.Core.Solvers.LinearNoise;

/// <summary>
/// One independent cause of fluctuation: a white noise, the white noise behind a coloured one, or a random event. It
/// gives the rates at which it adds to the moments of the quantities that it moves.
/// </summary>
internal sealed class NoiseSource
{
    /// <summary>The third moments of an event's draws are left out if it moves more species than this.</summary>
    private const int MostWithExactThirds = 6;

    /// <summary>
    /// The rate, each mean move, and then the mean products of pairs and of triples where draws matter.
    /// </summary>
    private readonly Evaluator _moments;
    private readonly bool _hasPairs;
    private readonly bool _hasTriples;

    private NoiseSource(Model model, Expr rate, Expr[] moves, Event? jump = null)
    {
        Positions = [.. Enumerable.Range(0, moves.Length).Where(position => !moves[position].IsZero)];
        IsJump = jump is not null;
        _hasPairs = jump is { Draws.Length: > 0 };
        _hasTriples = _hasPairs && Positions.Length <= MostWithExactThirds;

        Dictionary<string, Expr> known = [];
        int[][] singles = [.. Positions.Select(position => new[] { position })];
        int[][] pairs = _hasPairs ? WithOneMore(singles) : [];
        int[][] triples = _hasTriples ? WithOneMore(pairs) : [];
        _moments = new Evaluator(model.Symbols, [rate, .. singles.Concat(pairs).Concat(triples).Select(MeanProduct)]);

        int[][] WithOneMore(int[][] groups) =>
            [.. groups.SelectMany(group => Positions.Select(position => (int[])[.. group, position]))];

        Expr MeanProduct(int[] group)
        {
            string key = string.Join(' ', group.Order());
            if (known.TryGetValue(key, out var mean))
                return mean;
            var product = group.Order().Aggregate(Expr.One, (sofar, position) => sofar * moves[position]);
            return known[key] = jump is null ? product : MeanField.MeanOf(product, jump, model.Events);
        }
    }

    /// <summary>The positions in the state that it moves.</summary>
    public int[] Positions { get; }

    public bool IsJump { get; }

    public static NoiseSource[] AllOf(ItoSystem system)
    {
        var model = system.Model;
        var white = system.Diffusion.Select(column => new NoiseSource(model, rate: 1, column));
        var random = model.Events.Where(one => one.Occasion == Occasion.Random);
        var jumps = random.Select(one => new NoiseSource(
            model,
            one.Rate,
            [.. model.SpeciesNames.Select(one.ChangeOf)],
            one
        ));
        return [.. white, .. model.Coloured.Select(Behind), .. jumps];

        NoiseSource Behind(ColouredNoise noise) =>
            new(
                model,
                2 * noise.Variance / noise.CorrelationTime,
                [.. model.StateNames.Select(name => name == noise.Name ? Expr.One : 0)]
            );
    }

    /// <summary>
    /// For each coloured noise, the white one that makes the second moment of a small deviation grow as fast in the
    /// long run. It has the intensity 4 × variance × correlation time, of which half stands for Stratonovich's drift.
    /// </summary>
    public static NoiseSource[] StandInsForColoured(ItoSystem system) =>
        [
            .. system.Model.Coloured.Select(noise => new NoiseSource(
                system.Model,
                4 * noise.Variance * noise.CorrelationTime,
                Derivatives.Along(system.Drift, new Dictionary<string, Expr> { [noise.Name] = 1 })
            )),
        ];

    /// <param name="point">The inputs, and then the state.</param>
    public Moves At(double[] point) => new(this, _moments.Evaluate(point));

    /// <summary>A source at one state. Its indices count the source's <see cref="Positions"/>.</summary>
    internal readonly struct Moves(NoiseSource source, double[] values)
    {
        public double Rate => values[0];

        private int Count => source.Positions.Length;

        /// <summary>The mean product of two moves.</summary>
        public double Second(int a, int b) =>
            source._hasPairs ? values[1 + Count + (a * Count) + b] : values[1 + a] * values[1 + b];

        /// <summary>The mean product of three.</summary>
        public double Third(int a, int b, int c) =>
            source._hasTriples
                ? values[1 + Count + (Count * Count) + (((a * Count) + b) * Count) + c]
                : values[1 + a] * values[1 + b] * values[1 + c];
    }
}
