using System.Globalization;
using MatchEngine.Core.Dispatch;
using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Rivals;
using MatchEngine.Models.Map;
using MatchEngine.Training.Evaluation.Map;

namespace MatchEngine.Training.Evaluation.Delivery;

/// <summary>What one word after <c>--policy</c> stands for in a delivery market.</summary>
/// <param name="Name">As the user typed it.</param>
internal abstract record DeliveryPolicy(string Name)
{
    public const string Known = "general, baseline, single[:PRICE[:LEAD]], insertion[:PRICE[:LEAD]]";

    private const double HighestTimePrice = 10;

    public static DeliveryPolicy Parse(string name, ReplayModels models)
    {
        switch (name.Split(':'))
        {
            case ["baseline"]:
                return new Engine(name, Model: null, FleetReplay.ByPrices(() => null, models.Known));
            case [var rival and ("single" or "insertion"), .. { Length: <= 2 } given]:
                var price = ParseSetting(name, given.ElementAtOrDefault(0), "time price", HighestTimePrice);
                var lead = ParseSetting(name, given.ElementAtOrDefault(1), "lead", MapSettings.OrderLeadMinutes);
                return new Rival(name, DeliveryRival.All(inserts: rival == "insertion", price, lead));
            default:
                var (model, createDispatcher) = models.Read(name, Known);
                return new Engine(name, model, createDispatcher);
        }
    }

    private static double? ParseSetting(string name, string? text, string setting, double most)
    {
        if (text is null)
        {
            return null;
        }

        var isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number);
        if (isNumber && number >= 0 && number <= most)
        {
            return number;
        }

        throw new BadInputException(
            $"--policy is {Identifier.Quote(name)}, and its {setting} must be a number from 0 to {most}."
        );
    }

    /// <summary>The engine's own dispatcher.</summary>
    /// <param name="Model">Null for the baseline.</param>
    public sealed record Engine(string Name, MapModel? Model, Func<MarketState, IDispatcher> CreateDispatcher)
        : DeliveryPolicy(Name);

    /// <param name="Settings">Those that it is tuned over.</param>
    public sealed record Rival(string Name, DeliveryRival[] Settings) : DeliveryPolicy(Name);
}
