using Ecosim.Grains;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Runtime.Hosting;

namespace Ecosim.Silo.Storage;

internal static class LocalStorage
{
    public static IServiceCollection AddLocalStorage(this IServiceCollection services, LocalDatabase database) =>
        services.AddSingleton<IResultStore>(new LocalResults(database)).AddGrainStorage("Default", (_, _) => new LocalGrainStorage(database));
}
