namespace Ecosim.Testing;

/// <summary>The checkout that the tests were built from.</summary>
public static class Repository
{
    public static string Root { get; } = FindRoot();

    /// <summary>The built command, in the configuration of the tests.</summary>
    public static string Command => Built("Ecosim.Client");

    public static string PathOf(string relative) => Path.Combine(Root, relative);

    /// <summary>A project's program. Like the tests, it is in bin/CONFIGURATION/FRAMEWORK.</summary>
    public static string Built(string project)
    {
        var framework = new DirectoryInfo(AppContext.BaseDirectory);
        var configuration = framework.Parent;
        return PathOf($"src/{project}/bin/{configuration?.Name}/{framework.Name}/{project}");
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Ecosim.sln")))
            folder = folder.Parent ?? throw new DirectoryNotFoundException("The tests must run inside the checkout.");
        return folder.FullName;
    }
}
