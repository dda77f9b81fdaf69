using Ecosim.Experiments.Analyses;

namespace Ecosim.Experiments.Tables;

/// <param name="Masses">The probabilities below the bins, in each, and above them.</param>
internal sealed record Histogram(Method Method, string Variable, double[] Edges, double[] Masses);

/// <summary>
/// Collects what one analysis gives at one point. Each method lists its columns in the order of their
/// <see cref="Table"/>.
/// </summary>
internal sealed class Rows(string analysis)
{
    private readonly List<RowBlock> _blocks = [];

    /// <summary>Open to change until they are encoded, since comparing the methods may flag them.</summary>
    public List<(Method Method, Estimate Estimate)> Estimates { get; } = [];

    /// <summary>Kept for comparing the methods.</summary>
    public List<Histogram> Histograms { get; } = [];

    public bool HasFailure => Estimates.Exists(row => row.Estimate.Verdict.Status == Status.Failed);

    public void AddEstimates(Method method, IEnumerable<Estimate> estimates) =>
        Estimates.AddRange(estimates.Select(estimate => (method, estimate)));

    /// <summary>Joins a verdict to each of a method's estimates.</summary>
    public void Judge(Method method, Verdict? verdict)
    {
        for (int k = 0; k < Estimates.Count; k++)
        {
            if (Estimates[k].Method == method)
                Estimates[k] = (method, Estimates[k].Estimate.With(verdict));
        }
    }

    /// <summary>Records that a method's values have no error from a step.</summary>
    public void MarkExact(Method method)
    {
        for (int k = 0; k < Estimates.Count; k++)
        {
            if (Estimates[k].Method == method && double.IsFinite(Estimates[k].Estimate.StdError))
                Estimates[k] = (method, Estimates[k].Estimate with { StepError = 0 });
        }
    }

    /// <param name="counts">Below the bins, in each, and above them.</param>
    public void AddHistogram(Method method, string variable, double[] edges, long[] counts)
    {
        double total = counts.Sum();
        double[] masses = Array.ConvertAll(counts, count => count / total);
        double[] countsInBins = Array.ConvertAll(counts[1..^1], count => (double)count);
        AddHistogram(new Histogram(method, variable, edges, masses), countsInBins);
    }

    /// <param name="counts">In each bin; none for a solver.</param>
    public void AddHistogram(Histogram histogram, double[] counts)
    {
        Histograms.Add(histogram);
        var (method, variable, edges, masses) = histogram;
        double[] lefts = edges[..^1];
        double[] rights = edges[1..];
        double[] densities = [.. masses[1..^1].Select((mass, bin) => mass / (rights[bin] - lefts[bin]))];
        Add(Table.Densities, lefts.Length, [analysis, method.Spelt(), variable, lefts, rights, densities, counts]);
    }

    /// <param name="mass">The probability of a cell, from its bin in x and its bin in y.</param>
    public void AddJointDensity(Method method, double[] xEdges, double[] yEdges, Func<int, int, double> mass)
    {
        double[] yLefts = yEdges[..^1];
        double[] yRights = yEdges[1..];
        for (int i = 0; i < xEdges.Length - 1; i++)
        {
            double xLeft = xEdges[i];
            double xRight = xEdges[i + 1];
            var densities = new double[yLefts.Length];
            for (int j = 0; j < densities.Length; j++)
                densities[j] = mass(i, j) / (xRight - xLeft) / (yRights[j] - yLefts[j]);
            Add(Table.JointDensities, densities.Length, [method.Spelt(), xLeft, xRight, yLefts, yRights, densities]);
        }
    }

    /// <param name="path">NaN unless the series is a path.</param>
    public void AddSeries(
        Method method,
        string variable,
        Series series,
        double path,
        double[] times,
        double[] values
    ) => Add(Table.Trajectories, times.Length, [method.Spelt(), variable, series.Spelt(), path, times, values]);

    /// <param name="risks">Of falling to each of the levels.</param>
    public void AddRisks(Method method, string variable, double[] levels, Estimate[] risks)
    {
        double[] values = Array.ConvertAll(risks, risk => risk.Value);
        double[] lows = Array.ConvertAll(risks, risk => risk.Low);
        double[] highs = Array.ConvertAll(risks, risk => risk.High);
        Add(Table.Risks, levels.Length, [method.Spelt(), variable, levels, values, lows, highs]);
    }

    public void AddSettings(Method method, params (Setting Setting, double Value)[] settings)
    {
        string[] names = Array.ConvertAll(settings, entry => entry.Setting.Spelt());
        double[] values = Array.ConvertAll(settings, entry => entry.Value);
        Add(Table.Settings, settings.Length, [analysis, method.Spelt(), names, values]);
    }

    /// <summary>Adds so many rows to any table.</summary>
    public void Add(Table table, int count, Cells[] columns)
    {
        if (count > 0)
            _blocks.Add(new RowBlock(table.Name, count, columns));
    }

    /// <summary>The stored form: a block of estimates for each method, then the other rows.</summary>
    public byte[] Encode()
    {
        var byMethod = Estimates.GroupBy(row => row.Method, row => row.Estimate);
        var estimates = byMethod.Select(group => BlockOf(group.Key, [.. group]));
        return RowBlock.Encode([.. estimates, .. _blocks]);
    }

    private RowBlock BlockOf(Method method, Estimate[] estimates)
    {
        Cells[] columns =
        [
            analysis,
            method.Spelt(),
            Texts(row => row.Variable),
            Texts(row => row.Quantity.Spelt()),
            Numbers(row => row.Value),
            Numbers(row => row.StdError),
            Numbers(row => row.Low),
            Numbers(row => row.High),
            Numbers(row => row.StepError),
            Numbers(row => row.Samples),
            Texts(row => row.Verdict.Status.Spelt()),
            Texts(row => row.Verdict.Note),
        ];
        return new RowBlock(Table.Estimates.Name, estimates.Length, columns);

        Cells Texts(Converter<Estimate, string> field) => Array.ConvertAll(estimates, field);
        Cells Numbers(Converter<Estimate, double> field) => Array.ConvertAll(estimates, field);
    }
}
