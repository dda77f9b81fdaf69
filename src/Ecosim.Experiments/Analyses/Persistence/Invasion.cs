using Ecosim.Core.Models.Invasion;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>One invader at one point, as one method sees it.</summary>
/// <param name="Whole">The point in the whole model.</param>
internal sealed record Invasion(
    Community Community,
    Method Method,
    RareForm Form,
    Lazy<RareSolvers> Compiled,
    Situation Whole
)
{
    public string Name => Form.Invader.Name;

    public double[] Parameters => Whole.Inputs[..Community.Model.Parameters.Count];

    public RareSolvers Solvers => Compiled.Value;

    /// <summary>The point in the rare model.</summary>
    public Situation At => field ??= Solvers.At(Whole);

    /// <summary>Whether the growth is left to chance. Noise that only scales the invader does not make it so.</summary>
    public bool IsRandom => Solvers.Rare.IsRandomAt(At.Inputs);

    public async Task<Growth> Measure(Effort effort, Rounds rounds)
    {
        if (FindUnbounded() is { } unbounded)
            return unbounded;
        if (IsRandom)
        {
            return Method == Method.MonteCarlo
                ? await Solvers.MonteCarlo.Run(At, effort, rounds)
                : Solvers.FokkerPlanck.Solve(At, rounds.Cancellation);
        }

        var solved = Solvers.Follower.Solve(At, effort, rounds.Cancellation);
        bool lacksSamplingError = Method == Method.MonteCarlo && solved.Residence is not null;
        return lacksSamplingError ? solved with { Rate = solved.Rate with { StdError = 0 } } : solved;
    }

    public double EstimateSteps() => FindUnbounded() is null && IsRandom ? Solvers.MonteCarlo.EstimateSteps(At) : 0;

    private Growth? FindUnbounded()
    {
        if (Form.FindUnboundedGrowth() is double rate)
        {
            string cause =
                rate > 0
                    ? "Its growth per head has no upper bound as it gets rare, as with a logarithm or a root"
                    : "Its losses do not shrink in proportion as it gets rare, as with a fixed quota";
            return Growth.Infinite(Name, rate, cause);
        }

        if (Form.FindWipeOut() is string wipeOut)
        {
            return Growth.Infinite(
                Name,
                double.NegativeInfinity,
                $"The event {wipeOut} leaves nothing of it when it is rare"
            );
        }

        return null;
    }
}
