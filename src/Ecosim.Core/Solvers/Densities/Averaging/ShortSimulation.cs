using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Solvers.Densities.Averaging;

/// <summary>A simulated value, with its standard error.</summary>
internal readonly record struct Sampled(double Value, double Error);

/// <summary>
/// Simulates one batch of paths of an oscillating model, always the same ones, for the summary of its stationary law to
/// a percent or two. Compiled once; safe to share between threads.
/// </summary>
internal sealed class ShortSimulation
{
    /// <summary>
    /// With so many, the scheme's own gain of amplitude is slight beside the weakest damping in budget.
    /// </summary>
    private const int StepsPerTurn = 128;

    // The run is so many times as long as the paths' memory, or at least the second if its steps run out.
    private const int Memories = 128;
    private const int FewestMemories = 32;

    // The most steps take about a fifth of a second.
    private const int FewestSteps = 1 << 15;
    private const int MostSteps = 1 << 18;

    /// <summary>Bounds the operations where steps must be refined, as beside a root's edge.</summary>
    private const double MostWork = 2e10;

    // Each path is sampled so many times, after the time of so many samples in which it forgets its start.
    private const int Samples = 768;
    private const int SettlingSamples = 256;

    /// <summary>The errors come from the spread between so many groups of paths.</summary>
    private const int Groups = 16;

    private const int StepsPerBlock = 16;

    private readonly IProcess _process;
    private readonly TimeScales _scales;
    private readonly Kernel _observe;
    private readonly int _variables;

    public ShortSimulation(Model model, IReadOnlyList<Expr> observed)
    {
        _process = Processes.Compile(model, boundary: null, Processor.Widest);
        _scales = _process.ScalesFor([]);
        _observe = new Kernel(new KernelSource(model.Inputs, model.SpeciesNames, observed), VectorWidth.Scalar);
        _variables = observed.Count;
    }

    /// <returns>Each variable's summary, or null if the paths would take too long to settle.</returns>
    /// <exception cref="PathFailedException">A path broke down.</exception>
    public Sampled[][]? Run(
        double[] inputs,
        double[] start,
        double period,
        double memory,
        CancellationToken cancellation
    )
    {
        double dt = Math.Min(period / StepsPerTurn, _scales.FirstGuess(inputs, start));
        if (!(FewestMemories * memory / dt <= MostSteps))
            return null;

        double steps = Math.Clamp(Memories * memory / dt, FewestSteps, MostSteps);
        int stepsPerSample = (int)(steps / (SettlingSamples + Samples));
        var settings = new PathSettings(inputs, start, Seed: 0, PathFamily.Scouts, dt);
        using var batch = _process.CreateBatch(settings, StepsPerBlock, cancellation);
        batch.Fill(0, LaneRows.Lanes);
        return Sample(batch, _observe.Bind(inputs), stepsPerSample)?.Select(Summarise).ToArray();
    }

    private static Sampled[] Summarise(double[] values)
    {
        double[][] ofGroups = [.. values.Chunk(values.Length / Groups).Select(SummaryOf)];
        return [.. SummaryOf(values).Select((value, k) => new Sampled(value, ErrorOf(k)))];

        double ErrorOf(int k) => Sd(Array.ConvertAll(ofGroups, summary => summary[k])) / Math.Sqrt(Groups - 1);
    }

    /// <summary>In the order of <see cref="Marginal.Summary"/>. It sorts the values.</summary>
    private static double[] SummaryOf(double[] values)
    {
        Array.Sort(values);
        return [values.Average(), Sd(values), Quantile(0.05), Quantile(0.5), Quantile(0.95)];

        double Quantile(double share) => values[(int)(share * values.Length)];
    }

    private static double Sd(double[] values)
    {
        double mean = values.Average();
        return Math.Sqrt(values.Average(value => (value - mean) * (value - mean)));
    }

    /// <summary>For each variable, its samples path by path. Null if the work runs out.</summary>
    private double[][]? Sample(PathBatch batch, BoundKernel observe, int stepsPerSample)
    {
        double[][] values = [.. Enumerable.Range(0, _variables).Select(_ => new double[batch.Lanes * Samples])];
        var row = new double[_variables];
        for (int sample = -SettlingSamples; sample < Samples; sample++)
        {
            batch.Advance(stepsPerSample);
            if (batch.Work > MostWork)
                return null;
            if (sample < 0)
                continue;

            for (int lane = 0; lane < batch.Lanes; lane++)
            {
                observe.Run([batch.State[0, lane], batch.State[1, lane]], [], row);
                for (int v = 0; v < row.Length; v++)
                    values[v][(lane * Samples) + sample] = row[v];
            }
        }

        return values;
    }
}
