using System.Globalization;
using System.Net;
using StackExchange.Redis;

namespace Ecosim.Silo.Storage;

/// <summary>
/// A list in Redis of the running silos and their machines, which keeps out a silo whose address would mean another
/// thing to the others. Orleans would take it for a restart of the silo with that address, and declare that one dead.
/// </summary>
internal sealed class RollCall(IDatabase redis, IPEndPoint endpoint)
{
    /// <summary>
    /// A sorted set of <see cref="Presence"/>s. A score is the time of a renewal, by Redis' own clock.
    /// </summary>
    private const string Key = "ecosim:silos";

    /// <summary>A silo renews its entry every second, so one that has missed this many is taken to be gone.</summary>
    private const int LapseMilliseconds = 15_000;

    /// <summary>Renews an entry, drops those that have lapsed, and returns the rest with their scores.</summary>
    private const string RenewScript = """
        local time = redis.call('TIME')
        local now = time[1] * 1000 + math.floor(time[2] / 1000)
        redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now - ARGV[1])
        if ARGV[2] ~= '' then
          redis.call('ZADD', KEYS[1], now, ARGV[2])
        end
        return redis.call('ZRANGE', KEYS[1], 0, -1, 'WITHSCORES')
        """;

    private const string NoEntry = "";

    /// <summary>Silos that wait for each other pause for up to this long, at random, so that one goes first.</summary>
    private const int LongestPauseMilliseconds = 1000;

    private readonly Presence _own = Presence.Here(endpoint);

    /// <summary>Enters this silo. An entry that clashes with it is watched until it is renewed, or lapses.</summary>
    /// <exception cref="SettingException">A running silo and this one could not reach each other.</exception>
    public async Task Enter(CancellationToken cancellation)
    {
        Dictionary<Presence, double> firstSeen = [];
        while (true)
        {
            var clashes = await Clashes(NoEntry);
            if (clashes.Count == 0)
            {
                // Of two that enter at once, at least one sees the other here, and steps back.
                clashes = await Clashes(_own.ToString());
                if (clashes.Count == 0)
                    return;
                await Leave();
            }

            foreach (var (other, renewedAt) in clashes)
            {
                if (!firstSeen.TryAdd(other, renewedAt) && renewedAt > firstSeen[other])
                    throw new SettingException(_own.ExplainClash(other));
            }

            await Task.Delay(Random.Shared.Next(LongestPauseMilliseconds), cancellation);
        }
    }

    public Task Renew() => Call(_own.ToString());

    public Task Leave() => redis.SortedSetRemoveAsync(Key, _own.ToString());

    private async Task<string?[]> Call(string entry) =>
        (string?[]?)await redis.ScriptEvaluateAsync(RenewScript, [Key], [LapseMilliseconds, entry]) ?? [];

    /// <returns>When each silo that clashes with this one last renewed its entry.</returns>
    private async Task<Dictionary<Presence, double>> Clashes(string entry)
    {
        Dictionary<Presence, double> clashes = [];
        string?[] entriesAndScores = await Call(entry);
        foreach (string?[] pair in entriesAndScores.Chunk(2))
        {
            if (Presence.Parse(pair[0]) is { } other && _own.ClashesWith(other))
                clashes[other] = double.Parse(pair[1] ?? "0", CultureInfo.InvariantCulture);
        }

        return clashes;
    }
}
