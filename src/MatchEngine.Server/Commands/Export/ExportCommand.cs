using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Files;
using MatchEngine.Formats.Text;
using MatchEngine.Formats.Trips;
using MatchEngine.Server.Commands.Store;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Sqlite;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Terminal;

namespace MatchEngine.Server.Commands.Export;

internal static class ExportCommand
{
    private const int Attempts = 4;

    private static readonly Option<string> MarketName = new("--market")
    {
        HelpName = "NAME",
        Description = "The market to export.",
        Required = true,
    };
    private static readonly Option<string> Out = new("--out")
    {
        HelpName = "EVENTS",
        Description = "The event log to write: .csv, .jsonl or .parquet.",
    };
    private static readonly Option<string> TripsOut = new("--trips-out")
    {
        HelpName = "TRIPS",
        Description = "For a map market: the trip file to write, of the requests or orders, served or not.",
    };

    public static Command Create()
    {
        var command = new Command(
            "export",
            "Write a market's history as an event log or a trip file. The engine may be running."
        )
        {
            MarketName,
            Out,
            TripsOut,
            StoreOptions.Data,
            StoreOptions.Redis,
            StoreOptions.RedisAuthority,
        };
        command.SetAction((parsed, _) => RunAsync(parsed));
        return command;
    }

    private static async Task RunAsync(ParseResult parsed)
    {
        var market = parsed.GetRequiredValue(MarketName);
        var eventsPath = parsed.GetValue(Out);
        var tripsPath = parsed.GetValue(TripsOut);
        CheckOutputs(eventsPath, tripsPath, SqliteStore.PathIn(StoreOptions.DataFolderOf(parsed)));
        await using var store = await StoreOptions.OpenAsync(parsed, mayWrite: false);
        try
        {
            await ExportAsync(store.Open(market), market, eventsPath, tripsPath);
        }
        catch (Exception error)
            when (error is StoreUnavailableException or UnreadableJournalException or JournalConflictException)
        {
            var cause =
                error is JournalConflictException
                    ? "The engine trims it faster than it can be read. Give serve a larger --history-mb."
                    : error.Message;
            throw new CommandFailedException(
                $"Cannot read the journal of the market {Identifier.Quote(market)}: {cause.TrimEnd('.')}.",
                error
            );
        }
    }

    private static void CheckOutputs(string? eventsPath, string? tripsPath, string storePath)
    {
        if (eventsPath is null && tripsPath is null)
        {
            throw new BadInputException(
                "export needs something to write: give --out EVENTS, --trips-out TRIPS, or both."
            );
        }

        if (eventsPath is not null)
        {
            UserFile.CheckWritable(eventsPath, storePath, tripsPath);
        }

        if (tripsPath is not null)
        {
            UserFile.CheckWritable(tripsPath, storePath);
        }
    }

    private static async Task ExportAsync(IJournal journal, string market, string? eventsPath, string? tripsPath)
    {
        for (var attempt = 1; ; attempt++)
        {
            var head = await journal.ReadHeadAsync();
            if (head == JournalHead.Empty)
            {
                throw StoreOptions.NoSuchMarket(market);
            }

            try
            {
                var start = await journal.FindWholeStartAsync(head);
                await WriteAsync(new MarketHistory(journal, head, start), market, eventsPath, tripsPath);
                return;
            }
            catch (JournalConflictException) when (attempt < Attempts)
            {
                // A log with a hole in it would mislead a fit, so the export starts again.
            }
        }
    }

    private static async Task WriteAsync(MarketHistory history, string market, string? eventsPath, string? tripsPath)
    {
        var columns = await history.FindColumnsAsync();
        var isOnMap = columns != LogColumns.OfClasses;
        if (tripsPath is not null && !isOnMap)
        {
            throw new BadInputException(
                $"--trips-out is for a map market, and no job in the history of {Identifier.Quote(market)} has a place."
            );
        }

        var trips = new LoggedTrips();
        var rows = history.Read(isOnMap);
        if (eventsPath is null)
        {
            foreach (var row in rows)
            {
                trips.Add(row);
            }
        }
        else
        {
            EventLog.Write(eventsPath, tripsPath is null ? rows : rows.Select(Collect), columns);
        }

        PrintSummary(history, market, eventsPath);
        if (tripsPath is not null)
        {
            WriteTrips(trips, tripsPath);
        }

        LoggedEvent Collect(LoggedEvent row)
        {
            trips.Add(row);
            return row;
        }
    }

    private static void WriteTrips(LoggedTrips requests, string path)
    {
        var trips = requests.ToTrips(requests.Service, (reason, count) =>
            Console.WriteLine($"Left out {count:N0} requests that {reason}.")
        );
        if (trips.Count == 0)
        {
            throw new BadInputException(
                $"{path} is not written, as none of the history's {requests.Count:N0} requests makes a trip."
            );
        }

        var estimates = new TripEstimates(trips, service: requests.Service);
        foreach (var note in estimates.Notes)
        {
            Console.WriteLine(note);
        }

        TripFile.Write(path, trips.Select(estimates.Complete));
        var things = requests.Service == Service.Delivery ? "orders" : "trips that riders asked for";
        Console.WriteLine($"Wrote {path}: {trips.Count:N0} {things}, served or not.");
    }

    private static void PrintSummary(MarketHistory history, string market, string? path)
    {
        var action = path is null ? "Read" : $"Wrote {path}:";
        var summary = $"{action} {history.Events:N0} events of the market {Identifier.Quote(market)}";
        if (history.Span is { } span)
        {
            summary += $", from {UnixTime.Format(span.First)} to {UnixTime.Format(span.Last)}";
        }

        Console.WriteLine($"{summary}.");
        if (history.IsWhole)
        {
            Console.WriteLine("It reaches back to the market's first event.");
        }
        else
        {
            Console.WriteLine(
                "It reaches back no further, as the journal before that has been trimmed, or was damaged. "
                    + "To keep more, give serve a larger --history-mb."
            );
        }
    }
}
