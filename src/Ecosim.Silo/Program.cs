using System.CommandLine;
using Ecosim.Silo;
using Ecosim.Silo.Storage;

// The same host as `ecosim silo`. An argument that starts with @ is not the name of a file of arguments.
var parsed = SiloCommand.Create().Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
if (parsed.Errors.Count > 0)
{
    await Console.Error.WriteLineAsync($"error: {RedisConnection.Redact(parsed.Errors[0].Message)} See --help.");
    return SiloCommand.BadInput;
}

// The host handles Ctrl-C itself.
return await parsed.InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = null });
