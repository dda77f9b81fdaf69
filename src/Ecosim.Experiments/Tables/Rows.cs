using Ecosim.Experiments.Analyses;

namespace Ecosim.Experiments.Tables;

/// <param name="Masses">Below the bins, in each, and above them.</param>
internal sealed record Histogram(Method Method, string Variable, double[] Edges, double[] Masses);

/// <summary>Collects what one analysis gives at one point.</summary>
internal sealed class Rows(string analysis)
{
    private readonly List<RowBlock> _blocks = [];

    /// <summary>Open to change until they are encoded, since comparing the methods may flag them.</summary>
    public List<(Method Method, Estimate Estimate)> Estimates { get; } = [];

    public List<Histogram> Histograms { get; } = [];

    public bool HasFailure => Estimates.Exists(row => row.Estimate.Verdict.Status == Status.Failed);

    public void AddEstimates(Method method, IEnumerable<Estimate> estimates) => Estimates.AddRange(estimates.Select(estimate => (method, estimate)));

    /// <param name="counts">Below the bins, in each, and above them.</param>
    public void AddHistogram(Method method, string variable, double[] edges, long[] counts)
    {
        double total = counts.Sum();
        AddHistogram(new(method, variable, edges, Array.ConvertAll(counts, count => count / total)), Array.ConvertAll(counts[1..^1], count => (double)count));
    }

    /// <param name="counts">In each bin; none for a solver.</param>
    public void AddHistogram(Histogram histogram, double[] counts)
    {
        var (method, variable, edges, masses) = histogram;
        Histograms.Add(histogram);
        Add(Table.Densities, edges.Length - 1, [
            analysis, method.Spelt(), variable, edges[..^1], edges[1..], masses[1..^1].Select((mass, bin) => mass / (edges[bin + 1] - edges[bin])).ToArray(), counts]);
    }

    /// <param name="mass">The probability of a cell, from its bin in x and its bin in y.</param>
    public void AddJointDensity(Method method, double[] xEdges, double[] yEdges, Func<int, int, double> mass)
    {
        for (int i = 0; i < xEdges.Length - 1; i++)
        {
            double[] densities = [.. Enumerable.Range(0, yEdges.Length - 1).Select(j => mass(i, j) / (xEdges[i + 1] - xEdges[i]) / (yEdges[j + 1] - yEdges[j]))];
            Add(Table.JointDensities, densities.Length, [method.Spelt(), xEdges[i], xEdges[i + 1], yEdges[..^1], yEdges[1..], densities]);
        }
    }

    /// <param name="path">NaN unless the series is a path.</param>
    public void AddSeries(Method method, string variable, Series series, double path, double[] times, double[] values) =>
        Add(Table.Trajectories, times.Length, [method.Spelt(), variable, series.Spelt(), path, times, values]);

    public void AddSettings(Method method, params (Setting Setting, double Value)[] settings) => Add(Table.Settings, settings.Length, [
        analysis, method.Spelt(), Array.ConvertAll(settings, entry => entry.Setting.Spelt()), Array.ConvertAll(settings, entry => entry.Value)]);

    public void Add(Table table, int count, Cells[] columns)
    {
        if (count > 0)
            _blocks.Add(new(table.Name, count, columns));
    }

    public byte[] Encode() => RowBlock.Encode([.. Estimates.GroupBy(row => row.Method, row => row.Estimate).Select(rows => Block(rows.Key, [.. rows])), .. _blocks]);

    private RowBlock Block(Method method, Estimate[] all)
    {
        return new(Table.Estimates.Name, all.Length, [
            analysis, method.Spelt(), Texts(row => row.Variable), Texts(row => row.Quantity.Spelt()),
            Numbers(row => row.Value), Numbers(row => row.StdError), Numbers(row => row.Low), Numbers(row => row.High), Numbers(row => row.StepError), Numbers(row => row.Samples),
            Texts(row => row.Verdict.Status.Spelt()), Texts(row => row.Verdict.Note)]);

        Cells Texts(Converter<Estimate, string> field) => Array.ConvertAll(all, field);
        Cells Numbers(Converter<Estimate, double> field) => Array.ConvertAll(all, field);
    }
}
