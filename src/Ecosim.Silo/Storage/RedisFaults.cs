using Ecosim.Grains;
using StackExchange.Redis;

namespace Ecosim.Silo.Storage;

/// <summary>
/// Turns Redis' errors into plain ones that name the cause, since the library's own cannot travel between silos. As a
/// filter, it does so for the errors that Orleans' storage raises within a grain.
/// </summary>
internal sealed class RedisFaults : IIncomingGrainCallFilter
{
    public const string Full =
        "Redis is full: it has reached its maxmemory, and stores nothing more. "
        + "Free some with `ecosim delete`, or raise maxmemory.";

    public const string Silent = "Redis does not answer.";

    public static bool IsFromRedis(Exception error) => error is RedisException or RedisTimeoutException;

    /// <summary>Orleans keeps only the text of some of the library's errors, so that is what is looked at.</summary>
    public static bool SaysFull(Exception error) =>
        error.ToString().Contains("OOM command not allowed", StringComparison.Ordinal);

    public static IOException Explain(Exception error)
    {
        if (SaysFull(error))
            return FullStore.Error(Full);
        return new IOException(error is RedisServerException ? $"Redis refused a command: {error.Message}" : Silent);
    }

    public async Task Invoke(IIncomingGrainCallContext context)
    {
        try
        {
            await context.Invoke();
        }
        catch (Exception error) when (SaysFull(error))
        {
            throw FullStore.Error(Full);
        }
    }
}
