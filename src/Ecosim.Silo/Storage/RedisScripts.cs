namespace Ecosim.Silo.Storage;

/// <summary>The Lua scripts of <see cref="RedisResults"/>. Redis runs each whole, so no change is half made.</summary>
internal static class RedisScripts
{
    /// <summary>
    /// Stores each result unless a final one is there, and links the sweep to whichever then stands. A result that is
    /// given as pending only claims what is stored. Returns the outcomes. KEYS: the sweep's outcomes, its keys, then
    /// the results. ARGV: the sweep, then for each job its number, key, outcome and rows.
    /// </summary>
    public const string Store = """
        local PENDING, ABANDONED = 0, 3
        local KEY_BYTES = 16
        local sweep_outcomes, sweep_keys = KEYS[1], KEYS[2]
        local owner = 'sweep:' .. ARGV[1]

        local outcomes = {}
        for n = 1, #KEYS - 2 do
          local result = KEYS[2 + n]
          local job, key, given, rows = unpack(ARGV, 4*n - 2, 4*n + 1)

          local outcome = tonumber(redis.call('HGET', result, 'outcome') or PENDING)
          if outcome == PENDING or outcome == ABANDONED then
            outcome = tonumber(given)
            if outcome ~= PENDING then
              redis.call('HSET', result, 'outcome', outcome, 'rows', rows)
            end
          end

          if outcome ~= PENDING then
            redis.call('HSET', result, owner, 1)
            redis.call('SETRANGE', sweep_keys, KEY_BYTES * tonumber(job), key)
            redis.call('SETRANGE', sweep_outcomes, job, string.char(outcome))
          end
          outcomes[n] = outcome
        end
        return outcomes
        """;

    /// <summary>Returns rows, empty where there are none. KEYS: the results. ARGV: the bytes to stop at.</summary>
    public const string Read = """
        local most_bytes = tonumber(ARGV[1])
        local page = {}
        local bytes = 0
        for n = 1, #KEYS do
          page[n] = redis.call('HGET', KEYS[n], 'rows') or ''
          bytes = bytes + #page[n]
          if bytes >= most_bytes then
            break
          end
        end
        return page
        """;

    /// <summary>Frees the results that have no other owner. KEYS: the results. ARGV: the sweep.</summary>
    public const string Disown = """
        local FIELDS_BESIDE_OWNERS = 2
        local owner = 'sweep:' .. ARGV[1]
        for _, result in ipairs(KEYS) do
          redis.call('HDEL', result, owner)
          if redis.call('HLEN', result) <= FIELDS_BESIDE_OWNERS then
            redis.call('UNLINK', result)
          end
        end
        """;
}
