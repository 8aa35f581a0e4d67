using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Files;
using MatchEngine.Models;
using MatchEngine.Terminal;
using MatchEngine.Training.CommandLine;

namespace MatchEngine.Training.Data.Fitting;

internal static class FitCommand
{
    private static readonly Argument<string?> MarketPath = new("MARKET")
    {
        Description = "A market file, or a model, whose rates are replaced. Leave it out to draft a first market.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private static readonly Option<string> Events = new("--events")
    {
        HelpName = "FILE",
        Description = "An event log: CSV, JSON Lines, Parquet or an Excel workbook.",
        Required = true,
    };
    private static readonly Option<string> Out = new("--out")
    {
        HelpName = "FILE",
        Description = "The market file to write. It may be MARKET itself.",
        Required = true,
    };
    private static readonly Option<string[]> Left = new("--left")
    {
        HelpName = "PATTERN",
        Description = "For a first market: the classes of the left side, as in 'rider*'. It may repeat.",
    };
    private static readonly Option<double?> Value = new("--value")
    {
        HelpName = "X",
        Description =
            "For a first market: what a match is worth where the log has no value for it. "
            + $"[default: the mean of the others, or {ClassMarketDraft.UsualValue}]",
    };
    private static readonly Option<string> Name = new("--name")
    {
        HelpName = "NAME",
        Description = "The market's name. [default: that of MARKET, or else of the file written]",
    };

    public static Command Create()
    {
        var command = new Command("fit", "Estimate a market's arrival and abandonment rates from an event log.")
        {
            MarketPath,
            Events,
            Out,
            Left,
            Value,
            Name,
            WindowOptions.From,
            WindowOptions.To,
        };
        command.SetAction(Run);
        return command.WithEventLogOptions();
    }

    private static void Run(ParseResult parsed)
    {
        var marketPath = parsed.GetValue(MarketPath);
        var eventsPath = parsed.GetRequiredValue(Events);
        var outPath = parsed.GetRequiredValue(Out);
        var leftPatterns = parsed.GetValue(Left) ?? [];
        var value = parsed.GetValue(Value);
        if (marketPath is not null && (leftPatterns.Length > 0 || value is not null))
        {
            throw new BadInputException(
                "--left and --value are for a first market. With MARKET, the sides and values are its own."
            );
        }

        UserFile.CheckWritable(outPath, eventsPath, IsModel(marketPath) ? marketPath : null);
        var given = marketPath is null ? null : ReadMarket(marketPath);
        var events = parsed.ReadEvents(eventsPath);
        if (given is null && events.Any(logged => logged is { Kind: LoggedEventKind.Arrival, Map: not null }))
        {
            throw new BadInputException(
                $"{eventsPath} is the log of a map market, and fit would lose its geography. {MarketFile.AdviceForMap}"
            );
        }

        var log = new WaitCounts(events);
        if (log.Classes.Count == 0)
        {
            throw new BadInputException($"{eventsPath}: there is nothing to fit, as it has no arrivals.");
        }

        var name = parsed.GetValue(Name) ?? given?.Name ?? Path.GetFileNameWithoutExtension(outPath);
        var market = given ?? ClassMarketDraft.Draft(name, log, leftPatterns, value);
        CheckUnknownClasses(market, log, eventsPath);
        WarnOfMissingEndings(log);
        var fitted = RateFit.Of(market, log);
        var notes = FittedTimes.NoteRates(market.Notes, log.Recorded);
        MarketFile.Write(outPath, market.With(name, fitted.Select(entry => entry.Class), notes));

        var arrivals = fitted.Sum(entry => entry.Counts.Arrivals);
        Console.WriteLine(
            $"Fitted to {arrivals:N0} arrivals, over {log.Recorded}. Rates are for {market.TimeUnitSeconds} s."
        );
        FitTable.Print(fitted, hasEndings: log.Endings > 0);
        var draftNotes = given is null ? $" {market.Notes}" : "";
        Console.WriteLine(
            $"Wrote {outPath}: the market {Identifier.Quote(name)}, "
                + $"with {market.Classes.Length} classes and {market.Activities.Length} activities.{draftNotes}"
        );
    }

    private static bool IsModel(string? path) => path?.EndsWith(".onnx", StringComparison.OrdinalIgnoreCase) == true;

    private static ClassMarket ReadMarket(string path)
    {
        if (!IsModel(path))
        {
            return MarketFile.ReadClassMarket(path);
        }

        using var model = ModelFile.ReadClassModel(path);
        return model.Market;
    }

    private static void CheckUnknownClasses(ClassMarket market, WaitCounts log, string path)
    {
        var unknown = log.Classes.Values.Where(counts => !market.TryFindClass(counts.Id, out _)).ToList();
        if (unknown.Count == 0)
        {
            return;
        }

        var problem =
            $"The market lacks {unknown.Count} of the log's {log.Classes.Count} classes, "
            + $"such as {Identifier.Quote(unknown[0].Id)}.";
        if (unknown.Count == log.Classes.Count)
        {
            throw new BadInputException($"{path}: there is nothing to fit. {problem}");
        }

        var skipped = unknown.Sum(counts => counts.Arrivals);
        Console.Error.WriteLine($"warning: {problem} Their {skipped:N0} arrivals are skipped.");
    }

    private static void WarnOfMissingEndings(WaitCounts log)
    {
        // A log with no match rows at all has most likely left them out, so fewer open waits are enough to warn.
        var mostOpenWaits = log.Endings / (log.Matches == 0 ? 20 : 2);
        if (log.Endings > 0 && log.NeverEnded > mostOpenWaits)
        {
            Console.Error.WriteLine(
                $"warning: {log.NeverEnded:N0} jobs have no row that ends their wait, "
                    + "and count as waiting to the end of the log. "
                    + "If they were matched, add their match rows, or the abandonment rates are too low."
            );
        }
    }
}
