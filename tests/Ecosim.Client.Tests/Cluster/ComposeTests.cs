using System.Text.Json.Nodes;

namespace Ecosim.Client.Tests.Cluster;

/// <summary>Runs the compose file's own commands and variables as plain processes, with its names, ports and volumes mapped to loopback and a folder.</summary>
public sealed class ComposeTests : IDisposable
{
    private const string ToJson = "import json, sys, yaml; json.dump(yaml.safe_load(sys.stdin), sys.stdout)";

    private readonly Workspace _here = new();
    private readonly List<Child> _processes = [];
    private readonly int _redisPort = Sockets.FreePort();

    [Fact]
    public void The_compose_files_services_form_a_cluster_that_gives_the_local_bytes()
    {
        _here.Variables["ECOSIM_REDIS_PASSWORD"] = RedisServer.Password;
        var services = JsonNode.Parse(Child.Run("bash", ["-o", "pipefail", "-c", $"docker-compose config | /usr/bin/python3 -c '{ToJson}'"], Repository.Root, _here.Variables).Expect(0).Out)?["services"];
        Assert.Null(services?["redis"]?["ports"]);
        Assert.Null(services?["silo"]?["ports"]);
        Assert.Contains("\nUSER $APP_UID\n", File.ReadAllText(Repository.PathOf("Dockerfile")), StringComparison.Ordinal);

        int published = Sockets.FreePort(), hidden = Sockets.FreePort();
        Directory.CreateDirectory(_here.PathOf("data"));
        Start(services?["certs"], 0).Finish().Expect(0);
        Start(services?["certs"], 0).Finish().Expect(0);
        Start(services?["redis"], 0).AwaitLog("Ready to accept");
        Start(services?["redis"], 0, isHealthCheck: true).Finish().Expect(0);
        Array.ForEach([Start(services?["gateway"], published), Start(services?["silo"], hidden)], silo => silo.AwaitLog("is ready"));
        Start(services?["silo"], hidden, isHealthCheck: true).Finish().Expect(0);

        // A published port is a relay, so the client knows the gateway by an address that is not its own.
        int outside = Sockets.FreePort();
        _processes.Add(new("node", ["relay.mjs", $"{outside}", $"{published}"], Repository.PathOf("tests/node")));
        _processes[^1].AwaitLog("relaying");
        _here.Write("a.toml", Typed.Logistic + "[sweep]\nr = { from = 1, to = 2, count = 8 }\n[stationary]");
        _here.Ecosim($"run a.toml --out remote --cluster localhost:{outside} --certs certs").Expect(0);
        _here.Ecosim("run a.toml --out local").Expect(0);
        Assert.Equal(_here.Hashes("local"), _here.Hashes("remote"));
    }

    public void Dispose()
    {
        _processes.ForEach(process => process.Dispose());
        _here.Dispose();
    }

    private Child Start(JsonNode? service, int gateway, bool isHealthCheck = false)
    {
        string[] words = [.. (isHealthCheck ? service?["healthcheck"]?["test"]?.AsArray().Skip(1) : service?["command"]?.AsArray())?.Select(Map) ?? []];
        words = words switch
        {
            ["redis-server", ..] => [.. words, "--bind", "127.0.0.1"],
            ["redis-cli", ..] => words,
            _ => [Repository.Command, .. words.Skip(isHealthCheck ? 1 : 0)],
        };
        _processes.Add(new(words[0], words[1..], _here.Folder, service?["environment"]?.AsObject().ToDictionary(variable => variable.Key, variable => Map(variable.Value))));
        return _processes[^1];

        string Map(JsonNode? word) => $"{word}" switch
        {
            "auto" or "0.0.0.0" => "127.0.0.1",
            "/certs" or "/data" => _here.Folder + word,
            "11111" => $"{Sockets.FreePort()}",
            var text => text.Replace("redis:", "127.0.0.1:", StringComparison.Ordinal).Replace("6379", $"{_redisPort}", StringComparison.Ordinal).Replace("30000", $"{gateway}", StringComparison.Ordinal),
        };
    }
}
