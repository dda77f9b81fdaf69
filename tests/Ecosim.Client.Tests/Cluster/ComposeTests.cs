using System.Text.Json.Nodes;

namespace Ecosim.Client.Tests.Cluster;

/// <summary>
/// Runs the compose file's own commands and variables as plain processes, with its names, ports and volumes mapped to
/// loopback and a folder.
/// </summary>
[Trait("Speed", "Slow")]
public sealed class ComposeTests : IDisposable
{
    private const string YamlToJson = "import json, sys, yaml; json.dump(yaml.safe_load(sys.stdin), sys.stdout)";

    private readonly Workspace _here = new();
    private readonly List<Child> _processes = [];
    private readonly int _redisPort = Sockets.FreePort();

    [Fact]
    public void The_compose_files_services_form_a_cluster_that_gives_the_local_bytes()
    {
        var services = ReadServices();
        var certs = Find(services, "certs");
        var redis = Find(services, "redis");
        var gateway = Find(services, "gateway");
        var silo = Find(services, "silo");
        Assert.Null(redis.Definition["ports"]);
        Assert.Null(silo.Definition["ports"]);
        Assert.Contains("\nUSER $APP_UID\n", File.ReadAllText(Repository.PathOf("Dockerfile")));

        // Each `docker compose up` makes the certificates again, which must do no harm.
        Directory.CreateDirectory(_here.PathOf("data"));
        Start(certs).Finish().Expect(0);
        Start(certs).Finish().Expect(0);

        Start(redis).AwaitLog("Ready to accept");
        CheckHealth(redis).Expect(0);

        Child[] silos = [Start(gateway), Start(silo)];
        foreach (var process in silos)
            process.AwaitLog("is ready");
        CheckHealth(silo).Expect(0);

        using var published = new Relay(gateway.GatewayPort);
        _here.Write("a.toml", Typed.Logistic + "[sweep]\nr = { from = 1, to = 2, count = 8 }\n[stationary]");
        _here.Ecosim($"run a.toml --out remote --cluster localhost:{published.Port} --certs certs").Expect(0);
        _here.Ecosim("run a.toml --out local").Expect(0);
        Assert.Equal(_here.Hashes("local"), _here.Hashes("remote"));
    }

    public void Dispose()
    {
        foreach (var process in _processes)
            process.Dispose();
        _here.Dispose();
    }

    private static Service Find(JsonNode? services, string name) =>
        new(services?[name] ?? throw new KeyNotFoundException(name), Sockets.FreePort());

    private JsonNode? ReadServices()
    {
        _here.Variables["ECOSIM_REDIS_PASSWORD"] = RedisServer.Password;
        string script = $"docker-compose config | /usr/bin/python3 -c '{YamlToJson}'";
        var outcome = Child.Run("bash", ["-o", "pipefail", "-c", script], Repository.Root, _here.Variables);
        return JsonNode.Parse(outcome.Expect(0).Out)?["services"];
    }

    private Child Start(Service service)
    {
        string[] command = Words(service, service.Definition["command"]);
        if (command[0] == "redis-server")
            return Launch(service, "redis-server", [.. command[1..], "--bind", "127.0.0.1"]);

        // The image's entry point is ecosim.
        return Launch(service, Repository.Command, command);
    }

    /// <summary>A health check is the word CMD, a program, and its arguments.</summary>
    private Outcome CheckHealth(Service service)
    {
        string[] test = Words(service, service.Definition["healthcheck"]?["test"]);
        string program = test[1] == "ecosim" ? Repository.Command : test[1];
        return Launch(service, program, test[2..]).Finish();
    }

    private Child Launch(Service service, string program, string[] arguments)
    {
        Dictionary<string, string> environment = [];
        foreach (var (name, value) in service.Definition["environment"]?.AsObject() ?? [])
            environment[name] = Localise(service, $"{value}");

        var process = new Child(program, arguments, _here.Folder, environment);
        _processes.Add(process);
        return process;
    }

    private string[] Words(Service service, JsonNode? list)
    {
        Assert.NotNull(list);
        return [.. list.AsArray().Select(word => Localise(service, $"{word}"))];
    }

    private string Localise(Service service, string word) =>
        word switch
        {
            "auto" or "0.0.0.0" => "127.0.0.1",
            "/certs" or "/data" => _here.Folder + word,
            "11111" => $"{Sockets.FreePort()}",
            _ => word.Replace("redis:", "127.0.0.1:", StringComparison.Ordinal)
                .Replace("6379", $"{_redisPort}", StringComparison.Ordinal)
                .Replace("30000", $"{service.GatewayPort}", StringComparison.Ordinal),
        };

    /// <param name="GatewayPort">Stands for port 30000 of the service's container.</param>
    private sealed record Service(JsonNode Definition, int GatewayPort);
}
