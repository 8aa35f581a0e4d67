using System.Diagnostics;
using Spectre.Console;

namespace MatchEngine.Terminal;

/// <summary>
/// Shows the progress of long work on standard error: a bar at a terminal, and a line for each tenth in a log.
/// </summary>
public static class ProgressBar
{
    /// <param name="work">Gets a callback for the share that is done, from 0 to 1.</param>
    public static T Run<T>(string title, Func<Action<double>, T> work) =>
        RunWithNotes(title, report => work(share => report(share, "")));

    /// <param name="work">
    /// Gets a callback for the share that is done, and a few words on how it goes. Any thread may call it.
    /// </param>
    public static T RunWithNotes<T>(string title, Func<Action<double, string>, T> work)
    {
        var caption = new Caption(title);
        var gate = new Lock();
        var shownTenths = 0;
        if (Console.IsErrorRedirected)
        {
            return RunAndShow(WriteLineForEachTenth);
        }

        var settings = new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(Console.Error),
            Interactive = InteractionSupport.Yes,
        };
        var progress = AnsiConsole.Create(settings).Progress();
        progress.Columns(new ProgressBarColumn { Width = 20 }, new TaskDescriptionColumn());
        return progress.Start(context =>
        {
            var bar = context.AddTask(Markup.Escape(title), maxValue: 1);
            return RunAndShow((share, text) => bar.Value(share).Description(Markup.Escape(text)));
        });

        T RunAndShow(Action<double, string> show) =>
            work(
                (share, note) =>
                {
                    lock (gate)
                    {
                        show(share, caption.Update(share, note));
                    }
                }
            );

        void WriteLineForEachTenth(double share, string text)
        {
            var tenths = (int)(share * 10);
            if (tenths > shownTenths)
            {
                shownTenths = tenths;
                Console.Error.WriteLine(text);
            }
        }
    }

    /// <summary>The words that go with the progress, with an estimate of the time left. Not thread-safe.</summary>
    private sealed class Caption(string title)
    {
        private readonly Stopwatch _sinceFirstUpdate = new();
        private double _firstShare;

        public string Update(double share, string note)
        {
            // Work that resumes starts with a share that took no time in this run.
            if (!_sinceFirstUpdate.IsRunning)
            {
                _firstShare = share;
                _sinceFirstUpdate.Start();
            }

            var text = $"{title}: {share * 100:F0}%";
            if (note.Length > 0)
            {
                text += $", {note}";
            }

            if (share > _firstShare && share < 1)
            {
                var timeLeft = _sinceFirstUpdate.Elapsed * ((1 - share) / (share - _firstShare));
                text += $", {Format(timeLeft)} left";
            }

            return text;
        }

        private static string Format(TimeSpan time) =>
            time.TotalMinutes < 2 ? $"{time.TotalSeconds:F0} s" : $"{time.TotalMinutes:F0} min";
    }
}
