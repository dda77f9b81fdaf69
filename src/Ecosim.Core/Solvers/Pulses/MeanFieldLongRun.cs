using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Ode;

namespace Ecosim.Core.Solvers.Pulses;

/// <summary>
/// The <see cref="LongRun"/> of a function that may read tallies, while only random events happen. A tally stands for
/// the long-run mean of its rate, so each is found first, and then given as one more parameter. Compiled once; safe to
/// share between threads.
/// </summary>
internal sealed class MeanFieldLongRun
{
    private readonly int _parameterCount;
    private readonly LongRun[] _tallies;
    private readonly LongRun _observed;

    public MeanFieldLongRun(Model model, Expr observed)
    {
        _parameterCount = model.Parameters.Count;
        Species[] read = Array.FindAll(EventEquations.TalliesOf(model), tally => observed.Mentions([tally.Name]));
        _tallies = Array.ConvertAll(read, tally => new LongRun(model, tally.Rate));

        var species = model.WithRates(model.NoiseFreeRates).Species;
        string[] parameters = [.. model.Parameters, .. read.Select(tally => tally.Name)];
        var smooth = new Model(parameters, species, white: [], coloured: [], model.Calculus);
        _observed = new LongRun(smooth, EventEquations.Quiet(observed, model));
    }

    /// <summary>The relative error of a mean.</summary>
    public double Roughness => _observed.Roughness;

    public (double Mean, double Variance, Attractor End) Solve(
        double[] inputs,
        double[] start,
        CancellationToken cancellation
    )
    {
        double[] rates = Array.ConvertAll(_tallies, tally => tally.Solve(inputs, start, cancellation).Mean);
        return _observed.Solve(
            [.. inputs[.._parameterCount], .. rates, .. inputs[_parameterCount..]],
            start,
            cancellation
        );
    }
}
