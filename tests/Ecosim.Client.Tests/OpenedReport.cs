using System.Text.Json;

namespace Ecosim.Client.Tests;

/// <summary>What tests/node/open-report.mjs saw of a report in a browser.</summary>
/// <param name="Saved">What the buttons of the first figure saved.</param>
internal sealed record OpenedReport(string[] Errors, SeenFigure[] Figures, SavedFile[] Saved, string Text)
{
    /// <summary>Fails if the page has an error, or asks for the network.</summary>
    public static OpenedReport Open(string path)
    {
        var outcome = Child.Run("node", ["open-report.mjs", path], Repository.PathOf("tests/node")).Expect(0);
        var report = JsonSerializer.Deserialize<OpenedReport>(outcome.Out, JsonSerializerOptions.Web);
        Assert.NotNull(report);
        Assert.Empty(report.Errors);
        return report;
    }
}

/// <param name="Marks">How many points, lines and images are drawn.</param>
/// <param name="Changes">Whether its selector changes the drawing; null if it has none.</param>
internal sealed record SeenFigure(string Title, int Marks, string[] Axes, string[] Ticks, bool? Changes);

internal sealed record SavedFile(string Name, int Bytes);
