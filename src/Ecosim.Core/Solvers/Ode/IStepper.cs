namespace Ecosim.Core.Solvers.Ode;

/// <summary>A one-step method that estimates its own error. It works in a <see cref="FlowField"/>'s terms.</summary>
internal interface IStepper
{
    /// <summary>The power of the step to which the error estimate is proportional.</summary>
    int ErrorOrder { get; }

    /// <summary>What a step costs, in evaluations of the rates.</summary>
    int Evaluations { get; }

    /// <summary>Takes a step of length h, and fills <paramref name="to"/> and <paramref name="error"/>.</summary>
    /// <param name="rates">At the start of the step.</param>
    void Step(double time, double[] from, double[] rates, double h, double[] to, double[] error);
}
