using System.CommandLine;
using System.Text.Encodings.Web;
using System.Text.Json;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Files;
using MatchEngine.Formats.Tables;
using MatchEngine.Models;
using MatchEngine.Terminal;

namespace MatchEngine.Training.CommandLine;

/// <summary>The arguments that several commands take, with the same meaning in each.</summary>
internal static class SharedOptions
{
    public static readonly Argument<string> MarketPath = new("MARKET") { Description = "A market file." };
    public static readonly Option<string> ModelOut = new("--out")
    {
        HelpName = "MODEL",
        Description = "The model file to write.",
        Required = true,
    };
    public static readonly Option<long> Seed = new("--seed")
    {
        HelpName = "N",
        Description = "One seed gives one result.",
        DefaultValueFactory = _ => 1,
    };
    public static readonly Option<string> Trips = new("--trips")
    {
        HelpName = "FILE",
        Description = "For a map market: a trip file, such as matchengine-train trips writes.",
    };
    public static readonly Option<string> Shifts = new("--shifts")
    {
        HelpName = "FILE",
        Description = "For delivery: the couriers' shifts, as start, end, latitude and longitude. [default: made up]",
    };

    public static readonly Option<bool> Json = new("--json") { Description = "Print JSON in place of tables." };

    /// <summary>The tag of an ONNX model's first field. No JSON text starts with it.</summary>
    private const int FirstByteOfModel = 0x08;

    private static readonly JsonSerializerOptions JsonStyle = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>The market of a market file, or of a map market's model.</summary>
    public static Market ReadMarket(this ParseResult parsed)
    {
        var path = parsed.GetRequiredValue(MarketPath);
        using var file = UserFile.Open(path);
        if (file.ReadByte() != FirstByteOfModel)
        {
            return MarketFile.Read(path);
        }

        using var model = ModelFile.ReadMapModel(
            path,
            $"{path} is the model of a market of classes. Give its market file first."
        );
        return model.Market;
    }

    /// <summary>Refuses the market if it gives a simulation nothing to do.</summary>
    public static void CheckArrivals(this ParseResult parsed, ClassMarket market)
    {
        if (market.TotalArrivalRate() == 0)
        {
            throw new BadInputException(
                $"{parsed.GetRequiredValue(MarketPath)}: every arrivalRate is zero, so there is nothing to simulate."
            );
        }
    }

    /// <summary>Checks that the model can be written, and returns its path.</summary>
    public static string CheckModelOut(this ParseResult parsed)
    {
        var path = parsed.GetRequiredValue(ModelOut);
        UserFile.CheckWritable(
            path,
            parsed.GetRequiredValue(MarketPath),
            parsed.GetValue(Trips),
            parsed.GetValue(Shifts)
        );
        return path;
    }

    /// <summary>The trips of a map market, or the orders of a delivery market.</summary>
    public static TripRequest[] ReadTrips(this ParseResult parsed, MapMarket market)
    {
        var path = parsed.GetValue(Trips)
            ?? throw new BadInputException(
                $"{parsed.GetRequiredValue(MarketPath)} is a map market, so give its trips with --trips FILE."
            );
        if (market.Settings.IsDelivery)
        {
            return TripFile.ReadOrders(path, parsed.GetDeliveryReadOptions());
        }

        var patienceMinutes = market.Settings.RiderPatienceMinutes;
        return TripFile.Read(path, parsed.GetReadOptions(TripFile.Columns), patienceMinutes);
    }

    /// <summary>They hold for both the orders and the shifts.</summary>
    public static ReadOptions GetDeliveryReadOptions(this ParseResult parsed) =>
        parsed.GetReadOptions([.. TripFile.Columns, .. ShiftFile.Columns]);

    public static int CheckGenerations(int generations) =>
        generations >= 1 ? generations : throw new BadInputException("--generations must be at least 1.");

    public static void PrintJson(object result) => Console.WriteLine(JsonSerializer.Serialize(result, JsonStyle));
}
