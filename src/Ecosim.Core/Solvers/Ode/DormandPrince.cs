namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// Dormand and Prince's (1980) explicit Runge–Kutta pair of orders 5 and 4. Stage s has the rates
/// kₛ = f(t + Cₛ h, u + h Σⱼ Aₛⱼ kⱼ). The last stage is taken at the fifth-order solution, which is the result.
/// </summary>
internal sealed class DormandPrince(FlowField field) : IStepper
{
    private static readonly double[] C = [0, 1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1];

    private static readonly double[][] A =
    [
        [],
        [1.0 / 5],
        [3.0 / 40, 9.0 / 40],
        [44.0 / 45, -56.0 / 15, 32.0 / 9],
        [19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729],
        [9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656],
        [35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84],
    ];

    /// <summary>The weights of the fifth-order solution, less those of the fourth-order one.</summary>
    private static readonly double[] ErrorWeights =
    [
        71.0 / 57600,
        0,
        -71.0 / 16695,
        71.0 / 1920,
        -17253.0 / 339200,
        22.0 / 525,
        -1.0 / 40,
    ];

    /// <summary>The rates of all species at the first stage, then at the second, and so on.</summary>
    private readonly double[] _stageRates = new double[C.Length * field.Size];

    public int ErrorOrder => 5;

    public int Evaluations => C.Length;

    public void Step(double time, double[] from, double[] rates, double h, double[] to, double[] error)
    {
        int n = from.Length;
        rates.CopyTo(_stageRates, 0);
        for (int stage = 1; stage < C.Length; stage++)
        {
            for (int i = 0; i < n; i++)
                to[i] = from[i] + (h * WeightedRate(A[stage], i, n));
            field.Rates(time + (C[stage] * h), to, _stageRates.AsSpan(stage * n, n));
        }

        for (int i = 0; i < n; i++)
            error[i] = h * WeightedRate(ErrorWeights, i, n);
    }

    /// <summary>Σⱼ weightⱼ kⱼ, for species i of n.</summary>
    private double WeightedRate(double[] weights, int i, int n)
    {
        double sum = 0;
        for (int stage = 0; stage < weights.Length; stage++)
            sum += weights[stage] * _stageRates[(stage * n) + i];
        return sum;
    }
}
