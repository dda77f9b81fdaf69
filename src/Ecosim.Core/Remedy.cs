namespace Ecosim.Core;

/// <summary>
/// What would help where a method has no answer, or a doubtful one. Core gives the cause in words and the remedy as one
/// of these, because only the caller knows what its keys and methods are called.
/// </summary>
internal enum Remedy : byte
{
    None,
    ShortenStep,
    Simulate,
    SimulateOrVaryProgress,
    ImproveProgress,
}
