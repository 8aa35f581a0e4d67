using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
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
            "A table of trips or orders with coordinates, or a map market's event log. "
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
    private static readonly Option<string> ShiftsOut = new("--shifts-out")
    {
        HelpName = "FILE",
        Description =
            "Write the couriers' shifts here, for prices and evaluate. It needs a delivery market's event log.",
    };
    private static readonly Option<Service?> ServiceName = new("--service")
    {
        HelpName = "rides|delivery",
        Description = "What the records are of. [default: delivery for a table of orders, as one with ready times is]",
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
        var command = new Command(
            "trips",
            "Turn records of trips or orders into a market, a trip file or an event log."
        )
        {
            TripsPath,
            ZonesPath,
            WindowOptions.From,
            WindowOptions.To,
            MarketOut,
            TripsOut,
            ShiftsOut,
            EventsOut,
            ServiceName,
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
            MapImport.Run(ReadMapArguments(parsed), AssumptionOptions.ReadForMap(parsed));
        }
        else
        {
            parsed.Refuse(
                [TripsOut, ShiftsOut, ServiceName, .. AssumptionOptions.OfMapAlone],
                "is for trips with coordinates. Leave out --zones."
            );
            var arguments = ReadArguments(
                parsed,
                parsed.GetReadOptions(TripColumns.BetweenZones.All.Concat(Zones.Columns))
            );
            ZoneImport.Run(arguments, zonesPath, AssumptionOptions.Read(parsed));
        }
    }

    /// <summary>A name such as pickup_time means one column of trips and another of orders.</summary>
    private static TripsArguments ReadMapArguments(ParseResult parsed)
    {
        var path = parsed.GetRequiredValue(TripsPath);
        var ofOrders = parsed.GetReadOptions([.. OrderColumns.All, .. TripColumns.OnMap.All]);
        var ofRides = parsed.GetReadOptions([.. TripColumns.OnMap.All, .. OrderColumns.All]) with
        {
            Note = ofOrders.Note,
        };
        var service = parsed.GetValue(ServiceName);
        if (service is null && OrderColumns.Suit(path, ofOrders))
        {
            ofOrders.Note($"{path}: its columns are those of orders. If it holds rides, give --service rides.");
            service = Service.Delivery;
        }

        return ReadArguments(parsed, service == Service.Delivery ? ofOrders : ofRides) with
        {
            Service = service,
        };
    }

    private static TripsArguments ReadArguments(ParseResult parsed, ReadOptions options)
    {
        var marketPath = parsed.GetValue(MarketOut);
        var arguments = new TripsArguments(parsed.GetRequiredValue(TripsPath), options, parsed.ReadWindow(options))
        {
            MarketPath = marketPath,
            MarketName = parsed.GetValue(Name) ?? Path.GetFileNameWithoutExtension(marketPath ?? ""),
            TripsPath = parsed.GetValue(TripsOut),
            ShiftsPath = parsed.GetValue(ShiftsOut),
            EventsPath = parsed.GetValue(EventsOut),
            PatienceSeed = parsed.GetValue(PatienceSeed),
        };
        CheckOutputs(arguments, parsed.GetValue(ZonesPath));
        return arguments;
    }

    private static void CheckOutputs(TripsArguments arguments, string? zonesPath)
    {
        var outputs = new[] { arguments.MarketPath, arguments.TripsPath, arguments.ShiftsPath, arguments.EventsPath }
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
