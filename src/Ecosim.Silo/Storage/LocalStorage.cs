using Ecosim.Grains;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Runtime.Hosting;

namespace Ecosim.Silo.Storage;

internal static class LocalStorage
{
    public static IServiceCollection AddLocalStorage(this IServiceCollection services, Func<LocalDatabase> database) =>
        services.AddSingleton<IResultStore>(_ => new LocalResults(database())).AddGrainStorage("Default", (_, _) => new LocalGrainStorage(database()));
}
