using System.ComponentModel;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities.Line;

namespace Ecosim.Core.Solvers.Densities;

/// <summary>
/// The stationary law of a two-species model once one of them has died out. It takes and gives states of both.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SurvivorLaw : ILawSolver
{
    private readonly int _parameterCount;
    private readonly int _extinct;
    private readonly int _survivor;
    private readonly LineFokkerPlanck _solver;

    public SurvivorLaw(Model model, IReadOnlyList<Expr> observed, int extinct)
    {
        _parameterCount = model.Parameters.Count;
        _extinct = extinct;
        _survivor = 1 - extinct;

        // The lost species' equilibrium( ) may still appear in the survivor's rate, so it becomes a parameter.
        string[] parameters = [.. model.Parameters, model.Inputs[_parameterCount + extinct]];
        var gone = new Dictionary<string, Expr> { [model.SpeciesNames[extinct]] = 0 };
        var both = model.Substitute(parameters, gone);
        var alone = new Model(parameters, [both.Species[_survivor]], both.White, both.Coloured, both.Calculus);
        _solver = new LineFokkerPlanck(alone, Graph.Substitute(observed, gone));
    }

    public Law Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        double[] equilibrium = inputs[_parameterCount..];
        double[] ownInputs = [.. inputs[.._parameterCount], equilibrium[_extinct], equilibrium[_survivor]];
        try
        {
            return _solver.Solve(ownInputs, [start[_survivor]], cancellation);
        }
        catch (NotApplicableException refusal) when (refusal.Limit is [double end])
        {
            var limit = new double[2];
            limit[_survivor] = end;
            throw new NotApplicableException(refusal.Message, limit) { Remedy = refusal.Remedy };
        }
    }
}
