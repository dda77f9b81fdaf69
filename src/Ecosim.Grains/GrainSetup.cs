using System.ComponentModel;
using Ecosim.Grains.Workers;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace Ecosim.Grains;

[EditorBrowsable(EditorBrowsableState.Never)]
public static class GrainSetup
{
    /// <summary>
    /// Adds the worker and what the grains share. The host supplies grain storage and an <see cref="IResultStore"/>.
    /// </summary>
    public static ISiloBuilder AddEcosimGrains(this ISiloBuilder silo, WorkerOptions worker)
    {
        silo.Services.AddMetrics();
        silo.Services.AddSingleton(worker);
        silo.Services.AddSingleton<WorkMetrics>();
        silo.Services.AddSingleton<SiloCondition>();
        silo.Services.TryAddSingleton(TimeProvider.System);
        silo.Services.TryAddSingleton(new PlanCache());
        return silo.AddGrainService<WorkerGrain>();
    }
}
