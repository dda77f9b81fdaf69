using Ecosim.Silo;
using Ecosim.Silo.Storage;

var parsed = SiloCommand.Create().Parse(args, new() { ResponseFileTokenReplacer = null });
if (parsed.Errors.Count == 0)
    return await parsed.InvokeAsync(new() { ProcessTerminationTimeout = null });
await Console.Error.WriteLineAsync($"error: {RedisConnection.Redact(parsed.Errors[0].Message)} See --help.");
return SiloCommand.BadInput;
