using System.Runtime.Versioning;

namespace Ecosim.Client.Tests.Cluster;

[UnsupportedOSPlatform("windows"), Trait("Speed", "Slow")]
public sealed class SecurityTests : IDisposable
{
    private readonly TestCluster _cluster = new();

    private Workspace Here => _cluster.Here;

    [Fact]
    public void Only_a_client_with_the_authoritys_certificate_is_served()
    {
        Here.Ecosim("certs --out ours").Expect(0);
        Here.Ecosim("certs --out theirs").Expect(0);
        foreach (string key in Directory.GetFiles(Here.PathOf("ours"), "*.key"))
            Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(key));
        var silo = _cluster.Launch("--certs ours --log-level debug").Ready();

        Assert.Contains("No sweeps", Here.Ecosim("status --certs ours").Expect(0).Out);
        Assert.Matches("^error: .*may need a certificate", Here.Ecosim("status").Expect(1).Error);
        Assert.Matches("^error: .*another authority", Here.Ecosim("status --certs theirs").Expect(1).Error);

        // Those clients distrust the silo too. These accept it, so it is the silo that must hang up on them.
        using var member = Greet(silo, "-cert", "ours/client.crt", "-key", "ours/client.key");
        member.AwaitLog("CONNECTION ESTABLISHED");
        using var stranger = Greet(silo, "-cert", "theirs/client.crt", "-key", "theirs/client.key");
        using var anonymous = Greet(silo);
        Wait.Until(() => stranger.HasExited && anonymous.HasExited, () => "the gateway to hang up");
        Assert.False(member.HasExited, member.Log);

        Assert.DoesNotContain(RedisServer.Password, silo.Process.Log);
    }

    [Theory]
    [InlineData("--listen 0.0.0.0", 2, "--insecure")]
    [InlineData("--certs nowhere", 2, "ecosim certs")]
    [InlineData("--redis REDIS-wrong", 1, "refused the password")]
    [InlineData("--redis REDIS,more", 2, "not understood")]
    [InlineData("REDIS", 2, "password=***")]
    public void A_silo_that_must_not_start_says_why_and_keeps_the_password_to_itself(
        string options,
        int exitCode,
        string cause
    )
    {
        string withConnection = options.Replace("REDIS", _cluster.Redis.Connection, StringComparison.Ordinal);
        using var silo = SiloProcess.Start(Here, withConnection).Process;

        string error = silo.Finish().Expect(exitCode).Error;
        Assert.Contains(cause, error);
        Assert.DoesNotContain(RedisServer.Password, error);
    }

    public void Dispose() => _cluster.Dispose();

    /// <summary>Opens a TLS connection, and holds it until the gateway hangs up.</summary>
    private Child Greet(SiloProcess silo, params string[] certificate) =>
        new(
            "openssl",
            ["s_client", "-brief", "-ign_eof", "-connect", silo.GatewayAddress, .. certificate],
            Here.Folder
        );
}
