using System.CommandLine;
using Ecosim.Client.Cluster;
using Ecosim.Client.Sweeps;
using Ecosim.Client.Terminal;
using Ecosim.Grains;
using Ecosim.Grains.Catalog;
using Ecosim.Grains.Sweeps;

namespace Ecosim.Client.Commands;

internal static class StatusCommand
{
    private const string Purpose = "Shows a cluster's sweeps and silos.";

    private static readonly TimeSpan Refresh = TimeSpan.FromSeconds(1);

    private static readonly Argument<string?> Id = new("ID")
    {
        Description = "One sweep. Default: all.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private static readonly Option<bool> Json = new("--json") { Description = "Prints JSON, for programs." };
    private static readonly Option<bool> Watch = new("--watch")
    {
        Description = "Keeps the view up to date, until Ctrl-C or until the sweep that is named ends.",
    };

    public static Command Create() =>
        Usage
            .Describe("status", Purpose, example: "--cluster localhost:30000")
            .With(Id, Json, Watch, ClusterInput.Cluster, ClusterInput.Certs)
            .Does(Show);

    private static async Task<ExitCode> Show(ParseResult given, CancellationToken cancellation)
    {
        bool watches = given.GetValue(Watch);
        using var cluster = ClusterInput.Open(given, isFollowing: watches);
        if (watches)
            return await KeepShowing(cluster, given, cancellation);

        var view = await Look(cluster, given.GetValue(Id), cancellation);
        Messages.Print(given.GetValue(Json) ? RunRecord.Text(view.Json()) : view.Text());
        return ExitCode.Done;
    }

    /// <summary>
    /// A terminal is redrawn. A log or a program gets a new view when there is news, in JSON as one line.
    /// </summary>
    private static async Task<ExitCode> KeepShowing(ICaller cluster, ParseResult given, CancellationToken cancellation)
    {
        bool isJson = given.GetValue(Json);
        bool redraws = !isJson && Screen.CanRedraw;
        string? lastGist = null;
        try
        {
            while (true)
            {
                var view = await Look(cluster, given.GetValue(Id), cancellation);
                string gist = view.Gist();
                if (redraws)
                    Screen.Redraw(view.Text());
                else if (gist != lastGist)
                    Messages.Print(isJson ? view.Json().ToJsonString() : view.Text() + "\n");
                lastGist = gist;

                if (view.IsOfOne && !view.Sweeps[0].IsActive())
                    return ExitCode.Done;
                await Task.Delay(Refresh, cancellation);
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // This is how watching is meant to end, so there is nothing to explain.
            return ExitCode.Interrupted;
        }
    }

    private static async Task<StatusView> Look(ICaller cluster, string? id, CancellationToken cancellation)
    {
        var (entries, silos) = await cluster.Call(grains => grains.Catalog().List(), cancellation);
        SweepStatus[] sweeps = id is null
            ? await cluster.Call(grains => StatusOfEach(entries, grains), cancellation)
            : [await new SweepHandle(cluster, id, cancellation).Status()];
        return new StatusView(sweeps, silos, IsOfOne: id is not null);
    }

    /// <summary>Leaves out a sweep that has been deleted since it was listed.</summary>
    private static async Task<SweepStatus[]> StatusOfEach(SweepEntry[] entries, IGrainFactory grains)
    {
        var statuses = await Task.WhenAll(entries.Select(entry => grains.Sweep(entry.Id).Status(TimeSpan.Zero)));
        return [.. statuses.OfType<SweepStatus>()];
    }
}
