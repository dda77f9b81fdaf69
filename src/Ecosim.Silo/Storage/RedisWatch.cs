using Ecosim.Grains.Workers;
using StackExchange.Redis;

namespace Ecosim.Silo.Storage;

/// <summary>
/// Looks at Redis while a silo runs, to say why it takes no results, and to notice that it has lost its data. Orleans
/// ignores a list of members that is older than the one it knows, so this silo would never meet those that join later.
/// </summary>
internal sealed class RedisWatch(IDatabase redis, RollCall rollCall, SiloCondition condition)
{
    /// <summary>A random name, which the first silo gives to an empty server.</summary>
    private const string NameKey = "ecosim:cluster";

    /// <summary>Where Orleans keeps the list of members, and the count of the changes to it.</summary>
    private const string MembersKey = $"{SiloSettings.ClusterName}/members/{SiloSettings.ClusterName}";
    private const string VersionField = "Version";

    private const string DataLost =
        "Redis has lost data: it was emptied, or restarted without its latest file. This silo stops, since it would "
        + "never meet the silos that start from now on. Start it again, and submit again any sweep that "
        + "`ecosim status` no longer lists. With appendonly yes, Redis keeps its data through a restart.";

    private static readonly TimeSpan LookEvery = TimeSpan.FromSeconds(1);

    private RedisValue _name;
    private long _latestVersion;

    public bool IsRedisSilent => condition.StoreTrouble == RedisFaults.Silent;

    /// <summary>Learns which cluster this silo is about to join.</summary>
    public async Task Begin()
    {
        await OfferName();
        _name = await redis.StringGetAsync(NameKey);
    }

    /// <summary>Learns of this silo's own joining at once, so that the loss of it is noticed too.</summary>
    public Task NoteJoined() => HasLostData();

    /// <returns>Why the silo cannot go on, once that is so.</returns>
    public async Task<Exception> UntilDataIsLost(CancellationToken cancellation)
    {
        while (true)
        {
            await Task.Delay(LookEvery, cancellation);
            try
            {
                if (await HasLostData())
                    return new IOException(DataLost);

                await rollCall.Renew();

                // This changes nothing, since there is a name. But a server that takes no writes refuses it.
                await OfferName();
                condition.StoreTrouble = null;
            }
            catch (Exception error) when (RedisFaults.IsFromRedis(error))
            {
                condition.StoreTrouble = RedisFaults.Explain(error).Message;
            }
        }
    }

    private Task<bool> OfferName() => redis.StringSetAsync(NameKey, Guid.NewGuid().ToString("N"), when: When.NotExists);

    /// <summary>
    /// An emptied server has another name or none. One that went back to a snapshot has fewer changes.
    /// </summary>
    private async Task<bool> HasLostData()
    {
        long knownVersion = _latestVersion;
        var name = await redis.StringGetAsync(NameKey);
        long version = (long)await redis.HashGetAsync(MembersKey, VersionField);
        if (name != _name || version < knownVersion)
            return true;

        _latestVersion = Math.Max(_latestVersion, version);
        return false;
    }
}
