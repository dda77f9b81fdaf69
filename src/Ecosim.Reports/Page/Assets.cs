using System.Reflection;

namespace Ecosim.Reports.Page;

/// <summary>The style and the scripts that are written into every page, so that it works offline.</summary>
internal static class Assets
{
    public static string Style() => Read(typeof(Assets).Assembly, "report.css");

    public static string Script() => Read(typeof(Assets).Assembly, "report.js");

    /// <summary>The copy of plotly.js that comes inside Plotly.NET.</summary>
    public static string PlotlyScript()
    {
        var assembly = typeof(Plotly.NET.Layout).Assembly;
        string[] names = assembly.GetManifestResourceNames();
        return Read(assembly, names.Single(name => name.EndsWith(".min.js", StringComparison.Ordinal)));
    }

    private static string Read(Assembly assembly, string name)
    {
        var stream = assembly.GetManifestResourceStream(name) ?? throw new FileNotFoundException(name);
        using var reader = new StreamReader(stream);
        return reader.ReadToEnd();
    }
}
