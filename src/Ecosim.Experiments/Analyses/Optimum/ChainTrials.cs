using Ecosim.Core.Expressions;
using Ecosim.Core.Solvers.Densities;
using Ecosim.Core.Solvers.MasterEquation;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.Optimum;

/// <summary>Averages over the limit law of the master equation.</summary>
internal sealed class ChainTrials : TrialSolver
{
    /// <summary>Observes the objective, and then each species, to tell whether one is lost.</summary>
    private readonly MasterLaw _solver;

    public ChainTrials(Objective objective)
        : base(objective)
    {
        _solver = new MasterLaw(Model, [objective.Variable.Value, .. Model.SpeciesNames.Select(Expr.Symbol)]);
    }

    public override Method Method => Method.MasterEquation;

    /// <summary>A mean with ten digits places a peak to five.</summary>
    public override double Tolerance => 1e-5;

    public override bool IsSlow => Model.Species.Count > 1;

    public override Trial Solve(double value, Situation at, CancellationToken cancellation)
    {
        try
        {
            return TrialOf(value, _solver.Solve(at.Inputs, at.Start, cancellation), at.Start);
        }
        catch (NotApplicableException refusal)
        {
            return Trial.WithoutMean(value, Remedies.Explain(refusal));
        }
        catch (EventFaultException fault) when (IsSlow)
        {
            // A work unit cannot fail its point, so there the fault leaves a gap in the scan.
            return Trial.WithoutMean(value, fault.Message);
        }
    }

    /// <summary>The box changes from one trial to the next, and its error with it.</summary>
    public override double PeakShift(double errorShare) => Math.Sqrt(errorShare);

    private Trial TrialOf(double value, Law law, double[] start)
    {
        bool hasLoss = HasLoss(start, [.. law.Variables.Skip(1).Select(species => species.Mean)]);
        var summary = law.Summaries[0];
        var mean = summary[SummaryIndex.Mean];
        if (!double.IsFinite(mean.Value))
            return Trial.WithoutMean(value, law.OwnDoubts[0] ?? "Its mean is not finite.", hasLoss);

        // A tally has no sd.
        double sd = summary.Length > SummaryIndex.Sd ? summary[SummaryIndex.Sd].Value : double.NaN;
        var doubt = EquationSolvers.Judge(law, variable: 0, SummaryIndex.Mean, methods: []);
        return new Trial(value, mean.Value, sd * sd, mean.Error, hasLoss, doubt.Note);
    }
}
