using System.Runtime.CompilerServices;
using Ecosim.Core.Kernels;

namespace Ecosim.Core.Simulation.Events.Firing;

/// <summary>Reads the rates of the random events at one state, and chooses among them.</summary>
internal sealed class EventRates(EventCode code, double[] inputs)
{
    /// <summary>A negative rate within this share of its magnitude is a zero with rounding.</summary>
    private const double Rounding = 1e-12;

    private readonly BoundKernel _kernel = code.RateKernel.Bind(inputs);

    /// <summary>Each random event's rate at the state that was read last.</summary>
    public double[] Values { get; } = new double[code.Random.Length];

    /// <summary>Reads the rates, and returns their sum.</summary>
    /// <exception cref="Paths.PathFailedException">A rate is negative or not finite.</exception>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Read(double[] state)
    {
        if (TryRead(state) is double total)
            return total;

        int bad = Array.FindIndex(Values, rate => !IsValid(rate));
        throw EventFailures.BadRate(code.Model, code.Random[bad], Values[bad], state);
    }

    /// <summary>The same at a state that the path may never reach. Null if a rate is negative or not finite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double? TryRead(double[] state)
    {
        _kernel.Run(state, [], Values);
        double total = 0;
        foreach (double rate in Values)
        {
            if (!IsValid(rate))
                return ReadCarefully(state);

            total += rate;
        }

        return total;
    }

    /// <summary>
    /// The index of the event on whose part of the summed rates a threshold falls. Null past them all.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int? Choose(double threshold)
    {
        double sum = 0;
        for (int k = 0; k < Values.Length; k++)
        {
            sum += Values[k];
            if (threshold < sum)
                return code.Random[k];
        }

        return null;
    }

    private static bool IsValid(double rate) => rate is >= 0 and < double.PositiveInfinity;

    private double? ReadCarefully(double[] state)
    {
        if (Array.Exists(Values, double.IsNaN))
            code.ExactRates.Bind(inputs).Evaluate(state, Values);

        double[] sizes = code.RateSizes.Evaluate([.. inputs, .. state]);
        for (int k = 0; k < Values.Length; k++)
        {
            if (Values[k] < 0 && -Values[k] < Rounding * sizes[k])
                Values[k] = 0;
        }

        return Array.TrueForAll(Values, IsValid) ? Values.Sum() : null;
    }
}
