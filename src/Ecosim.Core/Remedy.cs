namespace Ecosim.Core;

/// <summary>
/// What would help where a method has no answer, or a doubtful one. Core gives the cause in words and the remedy as one
/// of these, because only the caller knows what its keys and methods are called.
/// </summary>
internal enum Remedy : byte
{
    None,
    ShortenStep,

    /// <summary>There are too many events to take one at a time.</summary>
    Leap,
    Simulate,
    SimulateOrVaryProgress,
    ImproveProgress,
    SplitOrSimulate,
    CheckBySimulating,
    CheckBySplittingOrSimulating,

    /// <summary>There is no noise, so ask for the equilibria or for the solution over time.</summary>
    FindEquilibriaOrFollowSolution,

    /// <summary>There is no noise, so ask for the solution over time.</summary>
    FollowSolution,

    /// <summary>A species dies out, so ask how long that takes.</summary>
    AskForPassageTime,

    /// <summary>Averaging was given a slow variable that its base system does not conserve.</summary>
    CorrectBase,

    /// <summary>Averaging was given a condition on something other than its slow variable.</summary>
    AskForLevelOfSlowVariable,
    ShortenRun,

    /// <summary>An averaged passage time is out, and Pontryagin's equation itself can be solved.</summary>
    SolveWholeEquation,

    /// <summary>A narrow region is sure to be found if each of its sides is a comparison of its own.</summary>
    WriteAsBand,

    /// <summary>A species only tends to zero, so a condition on it needs a level above that.</summary>
    AskForLevel,
}
