namespace Ecosim.Client.Tests;

/// <summary>Makes a workspace's later commands meet the faults of tests/faults/faults.cpp.</summary>
internal static class Faults
{
    private static readonly Lazy<string> Library = new(Compile);

    /// <param name="fault">The name of an errno.</param>
    /// <param name="folder">The folder of the workspace that it strikes.</param>
    public static void Strike(this Workspace here, string fault, string folder)
    {
        here.Variables["LD_PRELOAD"] = Library.Value;
        here.Variables["FAULT"] = fault;
        here.Variables["FAULT_PATH"] = here.PathOf(folder);
    }

    public static void MoveToMachine(this Workspace here, string host)
    {
        here.Variables["LD_PRELOAD"] = Library.Value;
        here.Variables["FAULT_HOST"] = host;
    }

    private static string Compile()
    {
        string library = Path.Combine(AppContext.BaseDirectory, "faults.so");
        Child
            .Run("g++", ["-shared", "-fPIC", "-o", library, "faults.cpp"], Repository.PathOf("tests/faults"))
            .Expect(0);
        return library;
    }
}
