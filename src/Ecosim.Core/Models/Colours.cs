using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>
/// A model's coloured noises together. Each is dξᵢ = −ξᵢ/τᵢ dt + √(2vᵢ/τᵢ) dWᵢ, where the Wᵢ may be correlated.
/// </summary>
internal sealed class Colours(IReadOnlyList<ColouredNoise> noises)
{
    public Correlations Correlations { get; } =
        new([.. noises.Select(noise => noise.Name)], noises.SelectMany(noise => noise.Correlations));

    /// <summary>How to mix independent normals for the noises' stationary law.</summary>
    public Expr[][] SettledMixing => Correlations.Mixing(Overlap);

    /// <summary>How to mix them for what is new in each noise after a time.</summary>
    public Expr[][] MixingOver(Expr time)
    {
        return Correlations.Mixing((i, j) => Overlap(i, j) * Renewed(i, j) / (Renewed(i, i) * Renewed(j, j)).Sqrt());

        Expr Renewed(int i, int j) =>
            -Expr.Make(Op.Expm1, -(time / noises[i].CorrelationTime) - (time / noises[j].CorrelationTime));
    }

    /// <summary>For each independent white noise behind them, its coefficient in each coloured one.</summary>
    /// <param name="intensity">That which a coloured noise is to have by itself.</param>
    public Dictionary<string, Expr>[] Sources(Func<ColouredNoise, Expr> intensity)
    {
        var mixing = Correlations.Mixing();
        return [.. noises.Select((_, source) => ColumnOf(source))];

        Dictionary<string, Expr> ColumnOf(int source) =>
            noises
                .Index()
                .Where(one => one.Index >= source && !mixing[one.Index][source].IsZero)
                .ToDictionary(one => one.Item.Name, one => intensity(one.Item).Sqrt() * mixing[one.Index][source]);
    }

    /// <summary>The same with the intensities 2v/τ that drive them.</summary>
    public Dictionary<string, Expr>[] Sources() => Sources(noise => 2 * noise.Variance / noise.CorrelationTime);

    /// <summary>Two noises with different memories keep only this share of the correlation that drives them.</summary>
    private Expr Overlap(int i, int j)
    {
        var first = noises[i].CorrelationTime;
        var second = noises[j].CorrelationTime;
        return 2 * (first * second).Sqrt() / (first + second);
    }
}
