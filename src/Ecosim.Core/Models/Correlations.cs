using Ecosim.Core.Expressions;

namespace Ecosim.Core.Models;

/// <summary>
/// The correlation of two noises of one kind. For coloured ones it is that of the white noises behind them.
/// </summary>
internal sealed record Correlation(string First, string Second, Expr Value)
{
    public Correlation Substitute(IReadOnlyDictionary<string, Expr> values) =>
        this with
        {
            Value = Value.Substitute(values),
        };
}

/// <summary>The correlation matrix C of some noises, and how to make them from independent ones.</summary>
/// <param name="given">Pairs that are not among these are uncorrelated.</param>
internal sealed class Correlations(IReadOnlyList<string> names, IEnumerable<Correlation> given)
{
    /// <summary>A variance that is left below this is zero but for rounding, as it is at a correlation of ±1.</summary>
    private const double Spent = 1e-14;

    /// <summary>A matrix is possible if no eigenvalue is further below zero than this.</summary>
    private const double Slack = 1e-9;

    private readonly Correlation[] _given = [.. given];

    /// <summary>The condition that there are noises with these correlations.</summary>
    public Expr ArePossible
    {
        get
        {
            var factor = Factor((i, j) => i == j ? 1 + Slack : this[i, j]);
            return Expr.All(factor.Select((row, i) => Expr.Zero.Below(row[i])));
        }
    }

    public Expr this[int i, int j] =>
        i == j ? 1 : Array.Find(_given, pair => Joins(pair, i, j) || Joins(pair, j, i))?.Value ?? 0;

    /// <summary>
    /// The lower triangle L with L Lᵀ = C, row by row. Noise i is Σⱼ Lᵢⱼ times the j-th independent one.
    /// </summary>
    /// <param name="share">A factor on the correlation of two different noises.</param>
    public Expr[][] Mixing(Func<int, int, Expr>? share = null) =>
        Factor((i, j) => i == j || share is null ? this[i, j] : this[i, j] * share(i, j));

    /// <summary>
    /// The model with its correlated white noises written as sums of independent ones, under the same names.
    /// </summary>
    public static Model Separate(Model model, IReadOnlyList<Correlation> ofWhite)
    {
        var involved = ofWhite.SelectMany(pair => new[] { pair.First, pair.Second }).ToHashSet();
        WhiteNoise[] mixed = [.. model.White.Where(noise => involved.Contains(noise.Name))];
        Expr[] independent = Array.ConvertAll(mixed, noise => Expr.Symbol(noise.Name));
        var mixing = new Correlations([.. mixed.Select(noise => noise.Name)], ofWhite).Mixing();
        var sums = mixed.Zip(mixing, (noise, row) => (noise.Name, noise.Intensity.Sqrt() * Mix(row, independent)));

        var species = model.Substitute(model.Parameters, sums.ToDictionary()).Species;
        var white = model.White.Select(noise => involved.Contains(noise.Name) ? noise with { Intensity = 1 } : noise);
        return new Model(model.Parameters, [.. species, .. white, .. model.Coloured, .. model.Events], model.Calculus);
    }

    /// <param name="row">One of <see cref="Mixing"/>.</param>
    public static Expr Mix(Expr[] row, Expr[] independent) => Expr.Sum(row.Zip(independent, (a, b) => a * b));

    private bool Joins(Correlation pair, int i, int j) => pair.First == names[i] && pair.Second == names[j];

    /// <summary>Cholesky's method. A noise that the earlier ones determine adds no column.</summary>
    private Expr[][] Factor(Func<int, int, Expr> entry)
    {
        var rows = new Expr[names.Count][];
        for (int i = 0; i < rows.Length; i++)
        {
            rows[i] = new Expr[i + 1];
            for (int j = 0; j <= i; j++)
            {
                var left = entry(i, j) - Mix(rows[i][..j], rows[j][..j]);
                rows[i][j] =
                    j == i
                        ? Expr.If(Expr.Number(Spent).Below(left), left.Sqrt(), 0)
                        : Expr.If(rows[j][j], left / rows[j][j], 0);
            }
        }

        return rows;
    }
}
