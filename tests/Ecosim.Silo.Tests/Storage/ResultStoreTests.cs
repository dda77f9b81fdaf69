using Ecosim.Experiments.Planning;
using Ecosim.Grains;
using Ecosim.Silo.Storage;
using StackExchange.Redis;

namespace Ecosim.Silo.Tests.Storage;

public class ResultStoreTests
{
    private static readonly string[] Keys = [new('a', 32), new('b', 32), new('c', 32)];

    [Fact]
    public async Task The_local_store_keeps_the_contract()
    {
        using var here = new Workspace();
        using var database = new LocalDatabase(here.Folder);
        await Exercise(new LocalResults(database));
    }

    [Fact]
    public async Task The_redis_store_keeps_the_contract()
    {
        using var server = new RedisServer();
        using var redis = await ConnectionMultiplexer.ConnectAsync(server.Connection);
        await Exercise(new RedisResults(redis.GetDatabase()));
        Assert.Empty(server.Keys("*"));
    }

    [Fact]
    public async Task State_of_a_later_format_is_refused()
    {
        using var server = new RedisServer();
        server.Ask("set", "ecosim:format", "99");
        await Assert.ThrowsAsync<InvalidDataException>(() => RedisConnection.Open(RedisConnection.Parse(server.Connection)));
    }

    [Fact]
    public void A_redis_url_is_understood()
    {
        var options = RedisConnection.Parse("rediss://ann:a%2Cb@store:7000/3");
        Assert.Equal(("ann", "a,b", true, 3), (options.User, options.Password, options.Ssl, options.DefaultDatabase));
    }

    private static async Task Exercise(IResultStore store)
    {
        await store.Put("one", [(new(0, Keys[0]), new([1, 1], JobOutcome.Done)), (new(2, Keys[1]), new([2], JobOutcome.Abandoned)), (new(3, Keys[2]), new([3], JobOutcome.Failed))]);
        Assert.Equal([JobOutcome.Done, JobOutcome.Pending, JobOutcome.Abandoned, JobOutcome.Failed, JobOutcome.Pending], await store.Outcomes("one", 5));
        Assert.Equal([[1, 1], null, [2]], await store.Read("one", 0, 5, mostBytes: 3));
        Assert.Null((await store.Read("one", 4, 1, 100))[0]);

        // An abandoned result is tried again; a finished one is never replaced.
        Assert.Equal([JobOutcome.Pending, JobOutcome.Done], await store.Claim("two", [new(0, Keys[1]), new(1, Keys[0])]));
        await store.Put("two", [(new(0, Keys[1]), new([4], JobOutcome.Done)), (new(1, Keys[0]), new([5], JobOutcome.Done))]);
        await store.Delete("one");
        Assert.Equal([[4], [1, 1]], await store.Read("two", 0, 2, 100));
        Assert.Equal([JobOutcome.Pending], await store.Claim("two", [new(2, Keys[2])]));
        await store.Delete("two");
        Assert.Equal([JobOutcome.Pending], await store.Claim("three", [new(0, Keys[0])]));
    }
}
