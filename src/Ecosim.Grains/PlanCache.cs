using System.Collections.Concurrent;
using Ecosim.Experiments;
using Ecosim.Experiments.Planning;

namespace Ecosim.Grains;

/// <summary>A silo's plans, so that an experiment is checked and compiled there once.</summary>
public sealed class PlanCache(Func<string, IPlan> read)
{
    private readonly ConcurrentDictionary<string, Lazy<Task<IPlan>>> _plans = new();

    public PlanCache() : this(text => Experiment.Parse(text).Plan)
    {
    }

    internal Task<IPlan> Get(string sweep, string experiment) => _plans.GetOrAdd(sweep, _ => new(() => Task.Run(() => read(experiment)))).Value;

    internal void Forget(string sweep) => _plans.TryRemove(sweep, out _);
}
