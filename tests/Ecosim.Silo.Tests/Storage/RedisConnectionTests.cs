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

        await Assert.ThrowsAsync<InvalidDataException>(() =>
            RedisServerChecks.Open(options, tell: _ => { }, Cancellation)
        );
    }

    [Fact, Trait("Speed", "Slow")]
    public async Task A_frozen_redis_is_waited_for_longer_than_one_that_is_not_there()
    {
        using var server = new RedisServer();
        string process = Regex.Match(server.Ask("info", "server"), @"process_id:(\d+)").Groups[1].Value;
        var frozen = RedisConnection.Parse($"{server.Connection},connectTimeout=1000");
        var missing = RedisConnection.Parse($"127.0.0.1:{Sockets.FreePort()},connectTimeout=1000");

        Child.Run("sh", ["-c", $"kill -s STOP {process}"], ".").Expect(0);
        var waiting = new TaskCompletionSource();
        var opening = RedisServerChecks.Open(
            frozen,
            tell: _ => waiting.SetResult(),
            Cancellation,
            patienceIfAbsent: TimeSpan.Zero
        );

        var failure = await Assert.ThrowsAsync<IOException>(() =>
            RedisServerChecks.Open(missing, tell: _ => { }, Cancellation, patienceIfAbsent: TimeSpan.Zero)
        );
        Assert.EndsWith("cannot be reached.", failure.Message);
        await Task.WhenAny(waiting.Task, opening);

        Child.Run("sh", ["-c", $"kill -s CONT {process}"], ".").Expect(0);
        await using var redis = await opening;
        Assert.True(redis.IsConnected);
    }
}
