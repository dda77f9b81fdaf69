namespace Ecosim.Grains.Workers;

/// <summary>
/// Puts a silo's sweeps in order, the one that has had least computing first. This is least-attained-service
/// scheduling, which lets small sweeps pass large ones without knowing their sizes.
/// </summary>
internal sealed class FairShare
{
    /// <summary>
    /// Sweeps that have had the same number of these are level, and then the newest goes first. So a sweep that needs
    /// less than this is done in one go, however many others have yet to start.
    /// </summary>
    private const double QuantumSeconds = 2;

    /// <summary>No sweep is owed more than this, or a new large one would stop an old one for hours.</summary>
    private const double MostSecondsOwed = 30;

    /// <summary>In the order of their submission.</summary>
    private readonly OrderedDictionary<string, double> _secondsHad = [];

    private double MostHad => _secondsHad.Values.DefaultIfEmpty().Max();

    public void Add(string sweep) => _secondsHad[sweep] = 0;

    public void Remove(string sweep) => _secondsHad.Remove(sweep);

    public void Charge(string sweep, double seconds)
    {
        if (_secondsHad.TryGetValue(sweep, out double had))
            _secondsHad[sweep] = Math.Max(had, MostHad - MostSecondsOwed) + seconds;
    }

    /// <summary>For a sweep whose calls fail, which would otherwise stay first and hold up the rest.</summary>
    public void SendToBack(string sweep)
    {
        if (_secondsHad.ContainsKey(sweep))
            _secondsHad[sweep] = MostHad + QuantumSeconds;
    }

    public IEnumerable<string> InOrder()
    {
        double least = MostHad - MostSecondsOwed;
        var newestFirst = _secondsHad.Reverse();
        return newestFirst.OrderBy(sweep => Quanta(Math.Max(sweep.Value, least))).Select(sweep => sweep.Key);
    }

    private static double Quanta(double seconds) => Math.Floor(seconds / QuantumSeconds);
}
