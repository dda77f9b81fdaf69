using Ecosim.Experiments.Planning;
using Ecosim.Grains;
using StackExchange.Redis;

namespace Ecosim.Silo.Storage;

/// <summary>
/// Results in Redis. A result is a hash of its outcome, its rows, and a field for each sweep that owns it. A sweep has
/// two strings that are indexed by job: one with a byte of outcome, and one with the 16 bytes of the result's key.
/// </summary>
internal sealed class RedisResults(IDatabase redis) : IResultStore
{
    private const int KeyBytes = 16;

    /// <summary>Bounds how long one script keeps Redis from its other clients.</summary>
    private const int JobsPerDelete = 2048;

    private static readonly JobResult NoResult = new([], JobOutcome.Pending);

    public Task<JobOutcome[]> Claim(string sweep, IReadOnlyList<KeyedJob> jobs) =>
        Store(sweep, [.. jobs.Select(job => (job, NoResult))]);

    public Task Put(string sweep, IReadOnlyList<(KeyedJob Job, JobResult Result)> results) => Store(sweep, results);

    public async Task<JobOutcome[]> Outcomes(string sweep, int jobs)
    {
        byte[] stored = (byte[]?)await Plainly(redis.StringGetAsync(OutcomesOf(sweep))) ?? [];

        // The string ends with the last job that has a result. Those after it are pending.
        var outcomes = new JobOutcome[jobs];
        for (int job = 0; job < Math.Min(jobs, stored.Length); job++)
            outcomes[job] = (JobOutcome)stored[job];
        return outcomes;
    }

    public async Task<byte[]?[]> Read(string sweep, int firstJob, int mostJobs, int mostBytes)
    {
        var results = await ResultsOf(sweep, firstJob, mostJobs);
        if (results.Length == 0)
            return new byte[]?[mostJobs];

        var reply = await Plainly(redis.ScriptEvaluateAsync(RedisScripts.Read, results, [mostBytes]));
        byte[]?[] page = (byte[]?[]?)reply ?? new byte[]?[mostJobs];
        return Array.ConvertAll(page, rows => rows is [] ? null : rows);
    }

    /// <summary>
    /// The outcomes go first and the keys last, so an interrupted delete claims no missing result, and can be repeated.
    /// </summary>
    public async Task Delete(string sweep)
    {
        await Plainly(redis.KeyDeleteAsync(OutcomesOf(sweep)));
        for (int firstJob = 0; ; firstJob += JobsPerDelete)
        {
            var results = await ResultsOf(sweep, firstJob, JobsPerDelete);
            if (results.Length == 0)
                break;
            await Plainly(redis.ScriptEvaluateAsync(RedisScripts.Disown, results, [sweep]));
        }

        await Plainly(redis.KeyDeleteAsync([OutcomesOf(sweep), KeysOf(sweep)]));
    }

    private static RedisKey OutcomesOf(string sweep) => $"ecosim:sweep:{sweep}:outcomes";

    private static RedisKey KeysOf(string sweep) => $"ecosim:sweep:{sweep}:keys";

    private static RedisKey ResultOf(string key) => $"ecosim:result:{key}";

    private static async Task<T> Plainly<T>(Task<T> command)
    {
        try
        {
            return await command;
        }
        catch (Exception error) when (RedisFaults.IsFromRedis(error))
        {
            throw RedisFaults.Explain(error);
        }
    }

    private async Task<JobOutcome[]> Store(string sweep, IReadOnlyList<(KeyedJob Job, JobResult Result)> entries)
    {
        List<RedisKey> keys = [OutcomesOf(sweep), KeysOf(sweep)];
        List<RedisValue> arguments = [sweep];
        foreach (var (job, result) in entries)
        {
            keys.Add(ResultOf(job.Key));
            arguments.Add(job.Job);
            arguments.Add(Convert.FromHexString(job.Key));
            arguments.Add((int)result.Outcome);
            arguments.Add(result.Rows);
        }

        var reply = await Plainly(redis.ScriptEvaluateAsync(RedisScripts.Store, [.. keys], [.. arguments]));
        int[] outcomes = (int[]?)reply ?? [];
        return Array.ConvertAll(outcomes, outcome => (JobOutcome)outcome);
    }

    /// <summary>
    /// Where the jobs' results are, as far as any job has one. A job without has the key zero, which holds nothing.
    /// </summary>
    private async Task<RedisKey[]> ResultsOf(string sweep, int firstJob, int jobs)
    {
        long firstByte = (long)firstJob * KeyBytes;
        long lastByte = firstByte + ((long)jobs * KeyBytes) - 1;
        byte[] keys = (byte[]?)await Plainly(redis.StringGetRangeAsync(KeysOf(sweep), firstByte, lastByte)) ?? [];
        return [.. keys.Chunk(KeyBytes).Select(key => ResultOf(Convert.ToHexStringLower(key)))];
    }
}
