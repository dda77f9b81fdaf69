using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>How white noise multiplied by a function of the state is read.</summary>
public enum Calculus
{
    Ito,
    Stratonovich,
}

/// <summary>⟨w(t) w(s)⟩ = Intensity δ(t − s).</summary>
public sealed record WhiteNoise(string Name, Expr Intensity) : IModelPart
{
    ModelFeatures IModelPart.Features => ModelFeatures.WhiteNoise;

    IEnumerable<Expr> IModelPart.Dynamics => [Intensity];

    IModelPart IModelPart.Substitute(IReadOnlyDictionary<string, Expr> values) =>
        new WhiteNoise(Name, Intensity.Substitute(values));

    void IModelPart.AddTo(ModelKey key) => key.Add(Name);
}

/// <summary>A stationary Ornstein–Uhlenbeck process: ⟨ξ(t) ξ(s)⟩ = Variance exp(−|t − s| / CorrelationTime).</summary>
public sealed record ColouredNoise(string Name, Expr Variance, Expr CorrelationTime) : IModelPart
{
    /// <summary>With other coloured noises. Each pair is given under one of the two.</summary>
    internal Correlation[] Correlations { get; init; } = [];

    ModelFeatures IModelPart.Features => ModelFeatures.ColouredNoise;

    IEnumerable<Expr> IModelPart.Dynamics => [Variance, CorrelationTime, .. Correlations.Select(pair => pair.Value)];

    IModelPart IModelPart.Substitute(IReadOnlyDictionary<string, Expr> values) =>
        new ColouredNoise(Name, Variance.Substitute(values), CorrelationTime.Substitute(values))
        {
            Correlations = Array.ConvertAll(Correlations, pair => pair.Substitute(values)),
        };

    void IModelPart.AddTo(ModelKey key)
    {
        // Its name is in the state's layout, with which every key begins.
        foreach (var pair in Correlations)
            key.Add($"correlation {pair.First} {pair.Second}");
    }
}
