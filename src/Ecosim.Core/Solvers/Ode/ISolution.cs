namespace Ecosim.Core.Solvers.Ode;

/// <summary>What carries a <see cref="Flow"/> through time: the flow itself, or something that adds events.</summary>
internal interface ISolution
{
    /// <summary>Begins at time zero.</summary>
    void Start(double[] state);

    /// <exception cref="FlowException">The solution cannot be continued.</exception>
    void AdvanceTo(double time);
}
