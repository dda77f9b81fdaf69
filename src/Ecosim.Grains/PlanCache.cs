using System.Collections.Concurrent;
using System.ComponentModel;
using Ecosim.Experiments;
using Ecosim.Experiments.Planning;

namespace Ecosim.Grains;

/// <summary>A silo's plans, so that an experiment is checked and compiled there once.</summary>
/// <param name="read">Turns the text of an experiment into its plan.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class PlanCache(Func<string, IPlan> read)
{
    private readonly ConcurrentDictionary<string, Lazy<Task<IPlan>>> _plans = new();

    public PlanCache()
        : this(text => Experiment.Parse(text).Plan) { }

    /// <summary>Reads on the thread pool, since a large experiment would hold up the calling grain.</summary>
    internal Task<IPlan> Get(string sweep, string experiment)
    {
        var reading = new Lazy<Task<IPlan>>(() => Task.Run(() => read(experiment)));
        return _plans.GetOrAdd(sweep, reading).Value;
    }

    internal void Forget(string sweep) => _plans.TryRemove(sweep, out _);
}
