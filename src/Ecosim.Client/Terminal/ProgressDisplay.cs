using System.Diagnostics;
using Ecosim.Core;
using Ecosim.Experiments;
using Ecosim.Grains.Sweeps;
using Spectre.Console;

namespace Ecosim.Client.Terminal;

/// <summary>Shows how far a sweep is: a bar on a terminal, and otherwise plain lines that grow rarer.</summary>
internal sealed class ProgressDisplay
{
    private const int BarWidth = 30;

    /// <summary>A long run must not flood a log: lines are a tenth of its age apart, within these bounds.</summary>
    private const double LinesPerAge = 10;
    private const double LeastSecondsBetweenLines = 0.9;
    private const double MostSecondsBetweenLines = 60;

    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly Pace _pace = new();
    private double _nextLineAt;

    private double Seconds => _clock.Elapsed.TotalSeconds;

    /// <param name="follow">Reports each status to the action that it is given.</param>
    public static Task<T> Show<T>(Func<Action<SweepStatus>, Task<T>> follow)
    {
        var display = new ProgressDisplay();
        bool canDraw = !Console.IsErrorRedirected && !Screen.IsDumb;
        return canDraw ? display.DrawBar(follow) : follow(display.WriteLineIfDue);
    }

    /// <summary>Rounded down, so that only a finished sweep shows 100.</summary>
    public static int Percent(SweepStatus status) => (int)(100 * status.Progress / status.Points);

    private Task<T> DrawBar<T>(Func<Action<SweepStatus>, Task<T>> follow)
    {
        var settings = new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(Console.Error),
            Interactive = InteractionSupport.Yes,
        };
        var progress = AnsiConsole.Create(settings).Progress();
        progress.AutoClear = true;
        progress.Columns(
            new ProgressBarColumn { Width = BarWidth },
            new TaskDescriptionColumn { Alignment = Justify.Left }
        );
        return progress.StartAsync(context =>
        {
            var bar = context.AddTask("Starting", maxValue: 1);
            return follow(status => Update(bar, status));
        });
    }

    private void Update(ProgressTask bar, SweepStatus status)
    {
        RecordPace(status);
        bar.Value = status.Progress / status.Points;
        bar.Description = Describe(status);
    }

    private void WriteLineIfDue(SweepStatus status)
    {
        RecordPace(status);
        if (Seconds < _nextLineAt && status.IsActive())
            return;

        _nextLineAt = Seconds + Math.Clamp(Seconds / LinesPerAge, LeastSecondsBetweenLines, MostSecondsBetweenLines);
        Messages.Say(Describe(status));
    }

    private void RecordPace(SweepStatus status) =>
        _pace.Record(Seconds, computed: status.Progress - status.PointsReused);

    private string Describe(SweepStatus status)
    {
        int percent = Percent(status);
        string done =
            $"{Numbers.Count(status.PointsDone)} of {Phrases.Count(status.Points, "point")} done ({percent}%)";
        if (status.IsActive() && _pace.SecondsFor(status.Points - status.Progress) is double left)
            return $"{done}, about {Phrases.Duration(left)} left";
        return done;
    }
}
