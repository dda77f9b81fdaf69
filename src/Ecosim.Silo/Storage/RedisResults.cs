using Ecosim.Experiments.Planning;
using Ecosim.Grains;
using StackExchange.Redis;

namespace Ecosim.Silo.Storage;

/// <summary>
/// A result is a hash of its outcome, its rows, and a field for each sweep that owns it. A sweep has two strings that
/// are indexed by job: a byte of outcome, and 16 bytes of key. Each change is one script, so it is never half made.
/// </summary>
internal sealed class RedisResults(IDatabase redis) : IResultStore
{
    private const int KeyBytes = 16;
    private const int JobsPerDelete = 2048;

    /// <summary>KEYS: outcomes, keys, then the results. ARGV: the sweep, then for each job its number, key, outcome and rows.</summary>
    private const string StoreScript = """
        local outcomes = {}
        for i = 3, #KEYS do
          local job, key, given = tonumber(ARGV[4*i - 10]), ARGV[4*i - 9], tonumber(ARGV[4*i - 8])
          local outcome = tonumber(redis.call('HGET', KEYS[i], 'outcome') or 0)
          if outcome == 0 or outcome == 3 then
            outcome = given
            if given ~= 0 then redis.call('HSET', KEYS[i], 'outcome', given, 'rows', ARGV[4*i - 7]) end
          end
          if outcome ~= 0 then
            redis.call('HSET', KEYS[i], 'sweep:' .. ARGV[1], 1)
            redis.call('SETRANGE', KEYS[2], 16*job, key)
            redis.call('SETRANGE', KEYS[1], job, string.char(outcome))
          end
          outcomes[i - 2] = outcome
        end
        return outcomes
        """;

    /// <summary>KEYS: the results. ARGV: the most bytes.</summary>
    private const string ReadScript = """
        local rows, bytes = {}, 0
        for i = 1, #KEYS do
          rows[i] = redis.call('HGET', KEYS[i], 'rows') or ''
          bytes = bytes + #rows[i]
          if bytes >= tonumber(ARGV[1]) then break end
        end
        return rows
        """;

    /// <summary>KEYS: the results. ARGV: the sweep.</summary>
    private const string DisownScript = """
        for i = 1, #KEYS do
          redis.call('HDEL', KEYS[i], 'sweep:' .. ARGV[1])
          if redis.call('HLEN', KEYS[i]) <= 2 then redis.call('UNLINK', KEYS[i]) end
        end
        """;

    public Task<JobOutcome[]> Claim(string sweep, IReadOnlyList<KeyedJob> jobs) => Store(sweep, [.. jobs.Select(job => (job, new JobResult([], JobOutcome.Pending)))]);

    public Task Put(string sweep, IReadOnlyList<(KeyedJob Job, JobResult Result)> results) => Store(sweep, results);

    public async Task<JobOutcome[]> Outcomes(string sweep, int jobs)
    {
        byte[] stored = (byte[]?)await Plainly(redis.StringGetAsync(OutcomesOf(sweep))) ?? [];
        return [.. Enumerable.Range(0, jobs).Select(job => job < stored.Length ? (JobOutcome)stored[job] : JobOutcome.Pending)];
    }

    public async Task<byte[]?[]> Read(string sweep, int firstJob, int mostJobs, int mostBytes)
    {
        var keys = await ResultKeys(sweep, firstJob, mostJobs);
        byte[]?[] rows = keys.Length == 0 ? [] : (byte[]?[]?)await Plainly(redis.ScriptEvaluateAsync(ReadScript, keys, [mostBytes])) ?? [];
        return rows.Length == 0 ? new byte[]?[mostJobs] : [.. rows.Select(result => result is { Length: > 0 } ? result : null)];
    }

    public async Task Delete(string sweep)
    {
        // The outcomes go first and the keys last, so an interrupted delete claims no missing result, and can be repeated.
        await Plainly(redis.KeyDeleteAsync(OutcomesOf(sweep)));
        for (int first = 0; await ResultKeys(sweep, first, JobsPerDelete) is { Length: > 0 } keys; first += JobsPerDelete)
            await Plainly(redis.ScriptEvaluateAsync(DisownScript, keys, [sweep]));
        await Plainly(redis.KeyDeleteAsync([OutcomesOf(sweep), KeysOf(sweep)]));
    }

    private static RedisKey OutcomesOf(string sweep) => $"ecosim:sweep:{sweep}:outcomes";

    private static RedisKey KeysOf(string sweep) => $"ecosim:sweep:{sweep}:keys";

    private static RedisKey ResultOf(string key) => $"ecosim:result:{key}";

    /// <summary>The library's own exceptions cannot travel between silos.</summary>
    private static async Task<T> Plainly<T>(Task<T> command)
    {
        try
        {
            return await command;
        }
        catch (Exception error) when (error is RedisException or RedisTimeoutException)
        {
            throw new IOException(error is RedisServerException ? $"Redis refused a command: {error.Message}" : "Redis does not answer.");
        }
    }

    private async Task<JobOutcome[]> Store(string sweep, IReadOnlyList<(KeyedJob Job, JobResult Result)> entries)
    {
        var outcomes = await Plainly(redis.ScriptEvaluateAsync(
            StoreScript,
            [OutcomesOf(sweep), KeysOf(sweep), .. entries.Select(entry => ResultOf(entry.Job.Key))],
            [sweep, .. entries.SelectMany(entry => new RedisValue[] { entry.Job.Job, Convert.FromHexString(entry.Job.Key), (int)entry.Result.Outcome, entry.Result.Rows })]));
        return Array.ConvertAll((int[]?)outcomes ?? [], outcome => (JobOutcome)outcome);
    }

    /// <summary>As far as any job is linked. One that is not has the key zero, which holds nothing.</summary>
    private async Task<RedisKey[]> ResultKeys(string sweep, int firstJob, int jobs)
    {
        byte[] keys = (byte[]?)await Plainly(redis.StringGetRangeAsync(KeysOf(sweep), (long)firstJob * KeyBytes, ((long)(firstJob + jobs) * KeyBytes) - 1)) ?? [];
        return [.. keys.Chunk(KeyBytes).Select(key => ResultOf(Convert.ToHexStringLower(key)))];
    }
}
