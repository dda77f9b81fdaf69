namespace Ecosim.Bench;

/// <summary>A time that is measured several times over, and given as the median.</summary>
internal sealed class Timing(Func<double> measure)
{
    private readonly List<double> _samples = [];

    public double Median => _samples.Order().ElementAt(_samples.Count / 2);

    /// <summary>Measures each in turn, round after round, so that all meet the same load on the machine.</summary>
    public static void TakeTurns(int rounds, params Timing[] timings)
    {
        for (int round = 0; round < rounds; round++)
        {
            foreach (var timing in timings)
                timing.Measure();
        }
    }

    public static double MedianOf(int rounds, Func<double> measure)
    {
        var timing = new Timing(measure);
        TakeTurns(rounds, timing);
        return timing.Median;
    }

    private void Measure() => _samples.Add(measure());
}
