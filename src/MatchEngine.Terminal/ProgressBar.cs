using Spectre.Console;

namespace MatchEngine.Terminal;

/// <summary>Shows the progress of long work on standard error: a bar at a terminal, and a line for each tenth in a log.</summary>
public static class ProgressBar
{
    /// <param name="work">Gets a callback for the share that is done, from 0 to 1.</param>
    public static T Run<T>(string title, Func<Action<double>, T> work)
    {
        if (Console.IsErrorRedirected)
        {
            var shownTenths = 0;
            return work(share =>
            {
                if ((int)(share * 10) > shownTenths)
                {
                    shownTenths = (int)(share * 10);
                    Console.Error.WriteLine($"{title}: {shownTenths * 10}%");
                }
            });
        }

        var console = AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error), Interactive = InteractionSupport.Yes });
        return console.Progress()
            .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new RemainingTimeColumn())
            .Start(context =>
            {
                var task = context.AddTask(Markup.Escape(title), maxValue: 1);
                return work(share => task.Value = share);
            });
    }
}
