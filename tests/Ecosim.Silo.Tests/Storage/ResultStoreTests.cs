using Ecosim.Experiments.Planning;
using Ecosim.Grains;
using Ecosim.Silo.Storage;
using StackExchange.Redis;
using static Ecosim.Experiments.Planning.JobOutcome;

namespace Ecosim.Silo.Tests.Storage;

public class ResultStoreTests
{
    private static readonly string KeyA = new('a', 32);
    private static readonly string KeyB = new('b', 32);
    private static readonly string KeyC = new('c', 32);

    [Fact]
    public async Task The_local_store_keeps_the_contract()
    {
        using var here = new Workspace();
        using var database = new LocalDatabase(here.Folder);
        await Exercise(new LocalResults(database));
    }

    [Fact, Trait("Speed", "Slow")]
    public async Task The_redis_store_keeps_the_contract()
    {
        using var server = new RedisServer();
        var options = RedisConnection.Parse(server.Connection);
        using ConnectionMultiplexer redis = await RedisServerChecks.Open(
            options,
            tell: _ => { },
            TestContext.Current.CancellationToken
        );
        await Exercise(new RedisResults(redis.GetDatabase()));
        Assert.Equal(["ecosim:format"], server.Keys("*"));
    }

    private static async Task Exercise(IResultStore store)
    {
        await store.Put(
            "one",
            [Result(0, KeyA, [1, 1], Done), Result(2, KeyB, [2], Abandoned), Result(3, KeyC, [3], Failed)]
        );
        Assert.Equal([Done, Pending, Abandoned, Failed, Pending], await store.Outcomes("one", jobs: 5));
        Assert.Equal(
            [
                [1, 1],
                null,
                [2],
            ],
            await store.Read("one", firstJob: 0, mostJobs: 5, mostBytes: 3)
        );
        byte[]?[] pastTheLastResult = await store.Read("one", firstJob: 4, mostJobs: 1, mostBytes: 100);
        Assert.Null(pastTheLastResult[0]);

        // An abandoned result is tried again; a finished one is never replaced.
        Assert.Equal([Pending, Done], await store.Claim("two", [new KeyedJob(0, KeyB), new KeyedJob(1, KeyA)]));
        await store.Put("two", [Result(0, KeyB, [4], Done), Result(1, KeyA, [5], Done)]);

        // A result goes with the last sweep that has it.
        await store.Delete("one");
        Assert.Equal(
            [
                [4],
                [1, 1],
            ],
            await store.Read("two", firstJob: 0, mostJobs: 2, mostBytes: 100)
        );
        Assert.Equal([Pending], await store.Claim("two", [new KeyedJob(2, KeyC)]));
        await store.Delete("two");
        Assert.Equal([Pending], await store.Claim("three", [new KeyedJob(0, KeyA)]));
    }

    private static (KeyedJob, JobResult) Result(int job, string key, byte[] rows, JobOutcome outcome) =>
        (new KeyedJob(job, key), new JobResult(rows, outcome));
}
