namespace Ecosim.Core.Solvers.Ode;

/// <summary>
/// Closes in on where a function turns positive, between zero and a length. It uses the Illinois method (Dowell and
/// Jarratt, 1971): false position, in which the value at an end is halved if that end stays twice in a row.
/// </summary>
/// <param name="atLow">The function's value at zero, which is not positive.</param>
/// <param name="atHigh">Its value at the length, which is positive.</param>
internal sealed class RootBracket(double length, double atLow, double atHigh)
{
    private const int MostTrials = 80;

    /// <summary>One trial in so many is a bisection, which makes headway on a function that jumps.</summary>
    private const int TrialsPerBisection = 6;

    /// <summary>The bracket is closed when it is this share of the length.</summary>
    private const double Resolution = 1e-13;

    /// <summary>A trial keeps this share of the length from either end, so that the bracket always shrinks.</summary>
    private const double Clearance = 4e-14;

    private readonly double _length = length;
    private double _low;
    private int _trials;
    private End _lastMoved = End.Neither;

    private enum End
    {
        Neither,
        Low,
        High,
    }

    /// <summary>The least argument at which the function is known to be positive.</summary>
    public double High { get; private set; } = length;

    public bool IsOpen => _trials < MostTrials && High - _low > Resolution * _length;

    /// <summary>Where to evaluate next.</summary>
    public double Next()
    {
        bool isTimeToBisect = (_trials + 1) % TrialsPerBisection == 0;
        if (isTimeToBisect || atLow == 0)
            return (_low + High) / 2;

        double secantRoot = _low + ((High - _low) * atLow / (atLow - atHigh));
        double clearance = Clearance * _length;
        return Math.Clamp(secantRoot, _low + clearance, High - clearance);
    }

    public void Add(double argument, double value)
    {
        _trials++;
        if (value > 0)
        {
            High = argument;
            atHigh = value;
            if (_lastMoved == End.High)
                atLow /= 2;
            _lastMoved = End.High;
        }
        else
        {
            _low = argument;
            atLow = value;
            if (_lastMoved == End.Low)
                atHigh /= 2;
            _lastMoved = End.Low;
        }
    }
}
