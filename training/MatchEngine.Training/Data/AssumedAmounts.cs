using MatchEngine.Core.Markets;
using MatchEngine.Training.Data.Fitting;
using MatchEngine.Training.Data.Trips;

namespace MatchEngine.Training.Data;

/// <summary>
/// The amounts that a draft of a market made up, since its data could not show them. An amount is a stand-in while the
/// market's notes say that it was made up and it still has the value that it was given.
/// </summary>
internal static class AssumedAmounts
{
    // The words by which a draft's notes say so.
    public const string OfDraft = "are stand-ins: put in your own.";
    public const string OfValues = ", and its values,";
    public const string OfZones = "Assumed, since the records hold completed trips only";

    public static string OfWaitCost(MapSettings map) =>
        $"{(map.IsDelivery ? "an order" : "a rider")}'s wait costs {map.WaitCostPerMinute} a minute";

    public static string OfLossCost(MapSettings map) => $"a lost {NameOfRider(map)} {map.LossCost},";

    public static string OfPickupCost(MapSettings map) => $"{NameOfDriving(map)} {map.PickupCostPerMinute} a minute";

    public static string NameOfRider(MapSettings map) => map.IsDelivery ? "order" : "rider";

    public static string NameOfDriving(MapSettings map) => map.IsDelivery ? "driving" : "a pickup";

    /// <summary>What they are, in words such as "the cost of waiting".</summary>
    public static IEnumerable<string> In(MapMarket market) => NamesOf(OnMap(market.Notes ?? "", market.Settings));

    /// <inheritdoc cref="In(MapMarket)"/>
    public static IEnumerable<string> In(ClassMarket market) => NamesOf(InClasses(market.Notes ?? "", market));

    private static IEnumerable<string> NamesOf((string Name, bool IsStandIn)[] amounts) =>
        amounts.Where(amount => amount.IsStandIn).Select(amount => amount.Name);

    private static (string Name, bool IsStandIn)[] OnMap(string notes, MapSettings map) =>
        [
            ("the cost of waiting", Says(notes, OfWaitCost(map))),
            ($"the cost of a lost {NameOfRider(map)}", Says(notes, OfLossCost(map))),
            ($"the cost of {NameOfDriving(map)}", Says(notes, OfPickupCost(map))),
        ];

    private static (string Name, bool IsStandIn)[] InClasses(string notes, ClassMarket market)
    {
        var usual = new TaxiAssumptions();
        var isDraft = Says(notes, OfDraft) || Says(notes, OfZones);
        var hasUsualWaitCost = market.Classes.Any(own =>
            own.HoldingCost == usual.CreateClass("", own.Side).HoldingCost
        );
        var hasUsualLossCost = market.Classes.Any(own => own.AbandonmentCost == usual.LostRiderCost);
        var hasUsualValues = market.Activities.All(activity => activity.Value == ClassMarketDraft.UsualValue);
        return
        [
            ("the cost of waiting", isDraft && hasUsualWaitCost),
            ("the cost of a lost job", isDraft && hasUsualLossCost),
            ("the value of a match", Says(notes, OfValues) && hasUsualValues),
        ];
    }

    private static bool Says(string notes, string words) => notes.Contains(words, StringComparison.Ordinal);
}
