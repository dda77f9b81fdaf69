namespace Ecosim.Testing;

/// <summary>The checkout that the tests were built from.</summary>
public static class Repository
{
    public static string Root { get; } = FindRoot();

    /// <summary>The built command, in the configuration of the tests.</summary>
    public static string Command => Built("Ecosim.Client");

    public static string PathOf(string relative) => Path.Combine(Root, relative);

    public static string Built(string project) =>
        PathOf($"src/{project}/bin/{new DirectoryInfo(AppContext.BaseDirectory).Parent?.Name}/net10.0/{project}");

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Ecosim.sln")))
            folder = folder.Parent ?? throw new DirectoryNotFoundException("The tests must run inside the checkout.");
        return folder.FullName;
    }
}
