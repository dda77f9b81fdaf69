namespace Ecosim.Client.Terminal;

/// <summary>Estimates the time left from how fast points have lately been computed.</summary>
internal sealed class Pace
{
    /// <summary>The rate is taken over about this many of the latest gains.</summary>
    private const int MostSamples = 60;

    /// <summary>A lull shorter than this is no sign that the estimate is wrong.</summary>
    private const double OrdinaryLullSeconds = 1;

    /// <summary>The moments at which progress was seen, oldest first.</summary>
    private readonly List<Sample> _gains = [];
    private Sample _latest;

    /// <param name="computed">The points computed so far, with fractions. Reused points would distort the rate.</param>
    public void Record(double seconds, double computed)
    {
        _latest = new Sample(seconds, computed);

        // The first sample moves up until there is a sign of progress, so that start-up does not count.
        bool hasYetToStart = _gains.Count == 1 && _gains[0].Computed >= computed;
        if (hasYetToStart || _gains.Count > MostSamples)
            _gains.RemoveAt(0);
        if (_gains.Count == 0 || _gains[^1].Computed < computed)
            _gains.Add(_latest);
    }

    /// <summary>The time that so many more points will take; null if it is not known.</summary>
    public double? SecondsFor(double points)
    {
        var oldest = _gains[0];
        double rate = (_latest.Computed - oldest.Computed) / (_latest.Seconds - oldest.Seconds);
        double seconds = points / rate;

        // Work that outruns its estimate shows no progress, and then the time left is not known.
        double lull = _latest.Seconds - _gains[^1].Seconds;
        bool isOverdue = lull > Math.Max(seconds, OrdinaryLullSeconds);
        return rate > 0 && !isOverdue ? seconds : null;
    }

    private readonly record struct Sample(double Seconds, double Computed);
}
