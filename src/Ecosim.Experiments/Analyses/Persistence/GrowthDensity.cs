using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Invasion;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.Ode;
using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>Averages an invader's growth over the stationary density of the residents and of its own shares.</summary>
internal sealed class GrowthDensity
{
    /// <summary>A state has been visited unless less than this share of the density lies beyond it.</summary>
    private const double Tail = 1e-3;

    /// <summary>A mean near zero has the error that it would have at this share of its spread.</summary>
    private const double LeastErrorShare = 1e-7;

    private readonly RareModel _rare;
    private readonly string _invader;

    /// <summary>The rare model, less one share that the others determine.</summary>
    private readonly Model _model;

    /// <summary>The growth, and then each species of the rare model.</summary>
    private readonly Expr[] _observed;
    private readonly Lazy<ILawSolver> _solver;
    private readonly Lazy<ILawSolver>[] _without;

    public GrowthDensity(RareModel rare, string invader)
    {
        _rare = rare;
        _invader = invader;
        _model = rare.Model;
        _observed = [rare.Growth, .. rare.Model.SpeciesNames.Select(Expr.Symbol)];
        if (rare.Model.SpeciesNames.Except(rare.Residents).ToArray() is [_, .., string last] shares)
        {
            var rest = new Dictionary<string, Expr> { [last] = 1 - Expr.Sum(shares[..^1].Select(Expr.Symbol)) };
            var all = rare.Model.Substitute(rare.Model.Parameters, rest);
            _model = new Model(all.Parameters, [.. all.Species.SkipLast(1)], all.White, all.Coloured, all.Calculus);
            _observed = Graph.Substitute(_observed, rest);
        }

        _solver = new(() => EquationSolvers.FokkerPlanck(_model, _observed));
        _without = [Without(0), Without(1)];

        Lazy<ILawSolver> Without(int extinct) => new(() => new SurvivorLaw(_model, _observed, extinct));
    }

    public Growth Solve(Situation at, CancellationToken cancellation)
    {
        if (FindObstacle() is string obstacle)
            return Refused($"{obstacle}. Use monte-carlo.");

        double[] inputs = at.Inputs[.._model.Inputs.Count];
        double[] start = at.Start[.._model.Species.Count];
        return SolveWith(_solver.Value);

        Growth SolveWith(ILawSolver solver)
        {
            try
            {
                return FromLaw(solver.Solve(inputs, start, cancellation), start);
            }
            catch (NotApplicableException refusal)
            {
                if (refusal.Extinct is int extinct)
                    return SolveWith(_without[extinct].Value);
                if (refusal.Limit is { } limit)
                    return AtLimit(inputs, start, limit);
                return Refused($"While {_invader} is rare: {refusal.Message} Use monte-carlo.");
            }
        }
    }

    private Growth Refused(string note) => Growth.None(_invader, Verdict.Unavailable(note));

    private string? FindObstacle()
    {
        if (_model.Coloured.Count > 0)
            return $"The method fokker-planck needs white noise, and the growth of {_invader} feels a coloured one";
        if (_model.Species.Count > 2)
        {
            return $"The method fokker-planck handles two dimensions, and the residents and shares on which the "
                + $"growth of {_invader} depends have {_model.Species.Count}";
        }

        return null;
    }

    private Growth FromLaw(Law law, double[] start)
    {
        var mean = law.Summaries[0][SummaryIndex.Mean];
        if (!double.IsFinite(mean.Value))
            return Refused($"The growth of {_invader} has no finite mean over the residents' density.");

        var species = law.Variables[1..];
        double[] typical = Array.ConvertAll(species, one => one.Quantile(0.5));
        var extent = new Extent(
            Array.ConvertAll(species, one => one.Quantile(Tail)),
            Array.ConvertAll(species, one => one.Quantile(1 - Tail))
        );
        double spread = law.Variables[0].Quantile(1 - Tail) - law.Variables[0].Quantile(Tail);
        var rate = mean.WithMoreError(LeastErrorShare * spread);
        var growth = Growth.Solved(_invader, rate, new Residence(typical, extent, LostIn(start, extent.Max)));
        return growth with { Rate = growth.Rate.With(EquationSolvers.Judge(law, 0, SummaryIndex.Mean, methods: [])) };
    }

    /// <summary>In the state where the residents end for certain.</summary>
    private Growth AtLimit(double[] inputs, double[] start, double[] limit)
    {
        double[] values = new Evaluator([.. _model.Inputs, .. _model.SpeciesNames], _observed).Evaluate([
            .. inputs,
            .. limit,
        ]);
        if (!double.IsFinite(values[0]))
            return Refused($"The growth of {_invader} has no value in the state where the residents end.");
        double[] state = values[1..];
        var rate = new Solved(values[0], LeastErrorShare * Math.Abs(values[0]));
        return Growth.Solved(_invader, rate, new Residence(state, Extent.At(state), LostIn(start, state)));
    }

    private string[] LostIn(double[] start, double[] highest) =>
        [.. _rare.Residents.Where((name, i) => !_model.IsSigned(name) && start[i] > 0 && highest[i] <= 0)];
}
