using System.Text.RegularExpressions;
using Ecosim.Silo.Storage;

namespace Ecosim.Silo.Tests.Storage;

public class RedisConnectionTests
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public void A_redis_url_is_understood()
    {
        var options = RedisConnection.Parse("rediss://ann:a%2Cb@store:7000/3");

        Assert.Equal("ann", options.User);
        Assert.Equal("a,b", options.Password);
        Assert.True(options.Ssl);
        Assert.Equal(3, options.DefaultDatabase);
    }

    [Fact, Trait("Speed", "Slow")]
    public async Task State_of_a_later_format_is_refused()
    {
        using var server = new RedisServer();
        server.Ask("set", "ecosim:format", "99");
        var options = RedisConnection.Parse(server.Connection);

        await Assert.ThrowsAsync<InvalidDataException>(() => RedisServerChecks.Open(options, Cancellation));
    }

    [Fact, Trait("Speed", "Slow")]
    public async Task A_frozen_redis_is_waited_for_longer_than_one_that_is_not_there()
    {
        using var server = new RedisServer();
        string process = Regex.Match(server.Ask("info", "server"), @"process_id:(\d+)").Groups[1].Value;
        var frozen = RedisConnection.Parse($"{server.Connection},connectTimeout=1000");
        var missing = RedisConnection.Parse($"127.0.0.1:{Sockets.FreePort()},connectTimeout=1000");

        Child.Run("sh", ["-c", $"kill -s STOP {process}"], ".").Expect(0);
        var opening = RedisServerChecks.Open(frozen, Cancellation);

        // Two in a row outlast the tries that any server gets.
        for (int turn = 0; turn < 2; turn++)
        {
            var failure = await Assert.ThrowsAsync<IOException>(() => RedisServerChecks.Open(missing, Cancellation));
            Assert.EndsWith("cannot be reached.", failure.Message);
        }

        Child.Run("sh", ["-c", $"kill -s CONT {process}"], ".").Expect(0);
        await using var redis = await opening;
        Assert.True(redis.IsConnected);
    }
}
