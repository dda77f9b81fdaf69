namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>The model is at fault in a state that it can reach. The message names the event and the state.</summary>
internal sealed class EventFaultException(string cause) : Exception(cause);

/// <summary>A box holds more than the <see cref="Budget"/> allows.</summary>
/// <param name="excess">What it would take, as in "more than 20,000 states".</param>
internal sealed class OverBudgetException(string excess) : Exception(excess);
