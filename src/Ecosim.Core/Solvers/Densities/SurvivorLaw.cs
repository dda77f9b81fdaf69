using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities.Line;

namespace Ecosim.Core.Solvers.Densities;

/// <summary>The stationary law of a two-species model once one of them has died out. It takes and gives states of both.</summary>
public sealed class SurvivorLaw : ILawSolver
{
    private readonly int _extinct;
    private readonly LineFokkerPlanck _survivor;

    public SurvivorLaw(Model model, IReadOnlyList<Expr> observed, int extinct)
    {
        var gone = new Dictionary<string, Expr> { [model.SpeciesNames[extinct]] = 0 };
        var left = model.Substitute([.. model.Parameters, model.Inputs[model.Parameters.Count + extinct]], gone);
        (_extinct, _survivor) = (extinct, new(new(left.Parameters, [left.Species[1 - extinct]], left.White, left.Coloured, left.Calculus), Graph.Substitute(observed, gone)));
    }

    public Law Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        try
        {
            return _survivor.Solve([.. inputs[..^2], inputs[^(2 - _extinct)], inputs[^(1 + _extinct)]], [start[1 - _extinct]], cancellation);
        }
        catch (NotApplicableException refusal) when (refusal.Limit is [var end])
        {
            throw new NotApplicableException(refusal.Message, _extinct == 0 ? [0, end] : [end, 0]);
        }
    }
}
