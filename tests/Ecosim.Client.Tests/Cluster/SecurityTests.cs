using System.Runtime.Versioning;

namespace Ecosim.Client.Tests.Cluster;

[UnsupportedOSPlatform("windows")]
public sealed class SecurityTests : IDisposable
{
    private readonly TestCluster _cluster = new();

    private Workspace Here => _cluster.Here;

    [Fact]
    public void Only_a_client_with_the_authoritys_certificate_is_served()
    {
        Here.Ecosim("certs --out ours").Expect(0);
        Here.Ecosim("certs --out theirs").Expect(0);
        Assert.All(Directory.GetFiles(Here.PathOf("ours"), "*.key"), key => Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(key)));
        var silo = _cluster.Launch("--certs ours --log-level debug").Ready();

        Assert.Contains("No sweeps", Here.Ecosim("status --certs ours").Expect(0).Out, StringComparison.Ordinal);
        Assert.Contains("may need a certificate", Here.Ecosim("status").Expect(1).Error, StringComparison.Ordinal);
        Assert.Contains("another authority", Here.Ecosim("status --certs theirs").Expect(1).Error, StringComparison.Ordinal);

        // Those clients distrust the silo too. These accept it, so it is the silo that must refuse them.
        Assert.NotEmpty(Greet(silo, "-cert ours/client.crt -key ours/client.key"));
        Assert.Empty(Greet(silo, "-cert theirs/client.crt -key theirs/client.key"));
        Assert.Empty(Greet(silo, ""));
        Assert.DoesNotContain(RedisServer.Password, silo.Process.Log, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--listen 0.0.0.0", 2, "--insecure")]
    [InlineData("--certs nowhere", 2, "ecosim certs")]
    [InlineData("--redis REDIS-wrong", 1, "refused the password")]
    [InlineData("--redis REDIS,more", 2, "not understood")]
    [InlineData("REDIS", 2, "password=***")]
    public void A_silo_that_must_not_start_says_why_and_keeps_the_password_to_itself(string options, int exitCode, string cause)
    {
        string error = Here.Ecosim($"silo --port {Sockets.FreePort()} --gateway-port {Sockets.FreePort()} {options.Replace("REDIS", _cluster.Redis.Connection, StringComparison.Ordinal)}").Expect(exitCode).Error;
        Assert.Contains(cause, error, StringComparison.Ordinal);
        Assert.DoesNotContain(RedisServer.Password, error, StringComparison.Ordinal);
    }

    public void Dispose() => _cluster.Dispose();

    /// <summary>OpenSSL says DONE if it is the one to end the connection, and nothing if the gateway hangs up first.</summary>
    private string Greet(SiloProcess silo, string certificate) => Child.Run(
        "sh", ["-c", $"sleep 2 | timeout 20 openssl s_client -brief -connect 127.0.0.1:{silo.Gateway} {certificate} 2>&1 | grep -x DONE"], Here.Folder).Out;
}
