using System.Diagnostics;
using Ecosim.Core;
using Ecosim.Experiments;
using Ecosim.Grains.Sweeps;
using Spectre.Console;

namespace Ecosim.Client.Terminal;

/// <summary>Shows how far a sweep is: a bar on a terminal, and otherwise plain lines that grow rarer.</summary>
internal sealed class ProgressDisplay
{
    private const int SamplesForRate = 60;

    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly Queue<(double Seconds, double Computed)> _history = [];
    private double _nextLine;

    /// <param name="follow">Reports each status to the action that it is given.</param>
    public static Task<T> Show<T>(Func<Action<SweepStatus>, Task<T>> follow) =>
        Console.IsErrorRedirected || Environment.GetEnvironmentVariable("TERM") == "dumb" ? follow(new ProgressDisplay().WriteLine) : new ProgressDisplay().DrawBar(follow);

    private Task<T> DrawBar<T>(Func<Action<SweepStatus>, Task<T>> follow) =>
        AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(Console.Error), Interactive = InteractionSupport.Yes }).Progress().AutoClear(true)
            .Columns(new ProgressBarColumn { Width = 30 }, new TaskDescriptionColumn { Alignment = Justify.Left })
            .StartAsync(context =>
            {
                var bar = context.AddTask("Starting", maxValue: 1);
                return follow(status => (bar.Value, bar.Description) = (status.Progress / status.Points, Describe(status)));
            });

    private void WriteLine(SweepStatus status)
    {
        string line = Describe(status);
        if (_clock.Elapsed.TotalSeconds < _nextLine && status.IsActive())
            return;
        _nextLine = _clock.Elapsed.TotalSeconds + Math.Clamp(_clock.Elapsed.TotalSeconds / 10, 0.9, 60);
        Messages.Say(line);
    }

    private string Describe(SweepStatus status)
    {
        (double Seconds, double Computed) now = (_clock.Elapsed.TotalSeconds, status.Progress - status.PointsReused);

        // The rate is taken from the first sign of progress, so start-up and reused points do not distort it.
        if (_history.Count > SamplesForRate || (_history.Count == 1 && _history.Peek().Computed >= now.Computed))
            _history.Dequeue();
        if (_history.Count == 0 || _history.Last().Computed < now.Computed)
            _history.Enqueue(now);
        double rate = (now.Computed - _history.Peek().Computed) / (now.Seconds - _history.Peek().Seconds);
        double remaining = (status.Points - status.Progress) / rate;

        // Work that outruns its estimate shows no progress, and then the time left is not known.
        bool isOverdue = now.Seconds - _history.Last().Seconds > Math.Max(remaining, 1);
        string left = status.IsActive() && rate > 0 && !isOverdue ? $", about {Phrases.Duration(remaining)} left" : "";
        return $"{Numbers.Count(status.PointsDone)} of {Phrases.Count(status.Points, "point")} done ({(int)(100 * status.Progress / status.Points)}%){left}";
    }
}
