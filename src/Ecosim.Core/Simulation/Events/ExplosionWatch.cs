using Ecosim.Core.Models;
using Ecosim.Core.Simulation.Events.Firing;

namespace Ecosim.Core.Simulation.Events;

/// <summary>
/// Counts one path's events, and ends a path that would never finish. Each time that the count doubles, it looks at how
/// long that took. Steady events take as long again as all before them, and a population that grows without limit takes
/// ever less.
/// </summary>
internal struct ExplosionWatch
{
    /// <summary>The first count that is noted. By the next, a batch has run for some seconds.</summary>
    private const long FirstMilestone = 1 << 24;

    /// <summary>Events come ever faster if the later half of them took less than this share of the time.</summary>
    private const double LeastShareOfTime = 0.2;

    /// <summary>No path is taken through more events than this on the way to one stop.</summary>
    private const double MostEvents = 1e13;

    private long _events;
    private long _eventsAtMilestone;
    private double _timeAtMilestone;

    /// <summary>Whether it is time to <see cref="Judge"/>.</summary>
    public readonly bool IsDue => _events >= Math.Max(FirstMilestone, 2 * _eventsAtMilestone);

    public void Add(long events) => _events += events;

    /// <param name="origin">The time at which the path started.</param>
    /// <param name="mustReach">A time that the path has to reach, whatever happens.</param>
    /// <exception cref="Paths.PathFailedException">The path would never finish.</exception>
    public void Judge(Model model, double[] state, double origin, double mustReach)
    {
        double time = state[^1];
        double latest = time - _timeAtMilestone;
        if (_eventsAtMilestone > 0 && latest <= LeastShareOfTime * Math.Abs(time - origin))
            throw EventFailures.Explosion(model, _events, state);

        if (_events * (mustReach - time) > MostEvents * Math.Abs(time - origin))
            throw EventFailures.TooMany(model, state);

        _eventsAtMilestone = _events;
        _timeAtMilestone = time;
    }
}
