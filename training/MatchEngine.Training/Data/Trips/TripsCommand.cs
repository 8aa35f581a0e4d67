using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Formats.Files;
using MatchEngine.Formats.Tables;
using MatchEngine.Terminal;
using MatchEngine.Training.CommandLine;

namespace MatchEngine.Training.Data.Trips;

internal static class TripsCommand
{
    private static readonly Argument<string> TripsPath = new("FILE")
    {
        Description =
            "A table of trips with coordinates, or a map market's event log. "
            + "With --zones, a table of trips between zones.",
    };
    private static readonly Option<string> ZonesPath = new("--zones")
    {
        HelpName = "FILE",
        Description = "For a market of zones: a table of zone, latitude and longitude.",
    };
    private static readonly Option<string> MarketOut = new("--market-out")
    {
        HelpName = "FILE",
        Description = "Write a market here.",
    };
    private static readonly Option<string> TripsOut = new("--trips-out")
    {
        HelpName = "FILE",
        Description = "Write a clean trip file here, for prices and evaluate. It needs coordinates.",
    };
    private static readonly Option<string> EventsOut = new("--events-out")
    {
        HelpName = "FILE",
        Description = "Write an event log here: .csv, .jsonl or .parquet.",
    };
    private static readonly Option<string> Name = new("--name")
    {
        HelpName = "NAME",
        Description = "The market's name. [default: the name of its file]",
    };
    private static readonly Option<long?> PatienceSeed = new("--patience-seed")
    {
        HelpName = "N",
        Description = "Also log when each job would give up, drawn with this seed.",
    };

    public static Command Create()
    {
        var command = new Command("trips", "Turn trip records into a market, a trip file or an event log.")
        {
            TripsPath,
            ZonesPath,
            WindowOptions.From,
            WindowOptions.To,
            MarketOut,
            TripsOut,
            EventsOut,
            Name,
            PatienceSeed,
        };
        command.SetAction(Run);
        return command.With(AssumptionOptions.All).WithTableOptions();
    }

    private static void Run(ParseResult parsed)
    {
        var zonesPath = parsed.GetValue(ZonesPath);
        if (zonesPath is null)
        {
            parsed.Refuse(AssumptionOptions.OfZonesAlone, "is for a market of zones, and needs --zones FILE.");
            MapImport.Run(ReadArguments(parsed, TripColumns.OnMap.All), AssumptionOptions.ReadForMap(parsed));
        }
        else
        {
            parsed.Refuse(
                [TripsOut, .. AssumptionOptions.OfMapAlone],
                "is for trips with coordinates. Leave out --zones."
            );
            var arguments = ReadArguments(parsed, TripColumns.BetweenZones.All.Concat(Zones.Columns));
            ZoneImport.Run(arguments, zonesPath, AssumptionOptions.Read(parsed));
        }
    }

    private static TripsArguments ReadArguments(ParseResult parsed, IEnumerable<Column> columns)
    {
        var options = parsed.GetReadOptions(columns);
        var marketPath = parsed.GetValue(MarketOut);
        var arguments = new TripsArguments(parsed.GetRequiredValue(TripsPath), options, parsed.ReadWindow(options))
        {
            MarketPath = marketPath,
            MarketName = parsed.GetValue(Name) ?? Path.GetFileNameWithoutExtension(marketPath ?? ""),
            TripsPath = parsed.GetValue(TripsOut),
            EventsPath = parsed.GetValue(EventsOut),
            PatienceSeed = parsed.GetValue(PatienceSeed),
        };
        CheckOutputs(arguments, parsed.GetValue(ZonesPath));
        return arguments;
    }

    private static void CheckOutputs(TripsArguments arguments, string? zonesPath)
    {
        var outputs = new[] { arguments.MarketPath, arguments.TripsPath, arguments.EventsPath }
            .OfType<string>()
            .ToList();
        if (outputs.Count == 0)
        {
            var choices = zonesPath is null
                ? "--market-out FILE, --trips-out FILE, --events-out FILE, or several"
                : "--market-out FILE, --events-out FILE, or both";
            throw new BadInputException($"trips needs something to write: give {choices}.");
        }

        foreach (var (index, path) in outputs.Index())
        {
            UserFile.CheckWritable(path, [arguments.Path, zonesPath, .. outputs.Skip(index + 1)]);
        }
    }
}
