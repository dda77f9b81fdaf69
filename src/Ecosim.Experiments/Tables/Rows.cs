using Ecosim.Experiments.Analyses;

namespace Ecosim.Experiments.Tables;

/// <summary>Collects what one analysis gives at one point.</summary>
internal sealed class Rows(string analysis)
{
    private readonly List<RowBlock> _blocks = [];

    public bool HasFailure { get; private set; }

    public void AddEstimates(Method method, IEnumerable<Estimate> estimates)
    {
        Estimate[] all = [.. estimates];
        HasFailure |= Array.Exists(all, estimate => estimate.Verdict.Status == Status.Failed);
        Add(Table.Estimates, all.Length, [
            analysis, method.Spelt(), Texts(row => row.Variable), Texts(row => row.Quantity.Spelt()),
            Numbers(row => row.Value), Numbers(row => row.StdError), Numbers(row => row.Low), Numbers(row => row.High),
            Numbers(row => row.StepError), Numbers(row => row.Samples), Texts(row => row.Verdict.Status.Spelt()), Texts(row => row.Verdict.Note)]);

        Cells Texts(Converter<Estimate, string> field) => Array.ConvertAll(all, field);
        Cells Numbers(Converter<Estimate, double> field) => Array.ConvertAll(all, field);
    }

    /// <param name="total">All the samples, those outside the bins included.</param>
    public void AddHistogram(Method method, string variable, double[] edges, ReadOnlySpan<long> counts, long total)
    {
        double[] numbers = Array.ConvertAll(counts.ToArray(), count => (double)count);
        double[] densities = [.. numbers.Select((count, bin) => count / total / (edges[bin + 1] - edges[bin]))];
        Add(Table.Densities, numbers.Length, [analysis, method.Spelt(), variable, edges[..^1], edges[1..], densities, numbers]);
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

    public byte[] Encode() => RowBlock.Encode(_blocks);
}
