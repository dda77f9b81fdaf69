using Ecosim.Grains;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Providers;
using Orleans.Runtime.Hosting;

namespace Ecosim.Silo.Storage;

internal static class LocalStorage
{
    /// <summary>Keeps both results and grain state in one file.</summary>
    /// <param name="database">Is not called until the file is needed.</param>
    public static void AddLocalStorage(this IServiceCollection services, Func<LocalDatabase> database)
    {
        services.AddSingleton<IResultStore>(_ => new LocalResults(database()));
        services.AddGrainStorage(ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME, (_, _) =>
            new LocalGrainStorage(database())
        );
    }
}
