using Ecosim.Experiments.Planning;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Stationary;

/// <summary>Finds a long-run law by simulating paths.</summary>
internal interface ILawSimulation
{
    /// <summary>The steps that all paths will take, as far as can be told without running any.</summary>
    double EstimateSteps(Situation at);

    /// <returns>Why there are no rows, if there are none.</returns>
    Task<Verdict?> Run(Situation at, Rounds rounds, Rows rows);
}
