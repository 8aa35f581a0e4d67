using System.CommandLine;
using MatchEngine.Core.Input;

namespace MatchEngine.Training.Data.Trips;

/// <summary>The options of <c>trips</c> that set its assumptions, for zones or for a map.</summary>
internal static class AssumptionOptions
{
    private static readonly TaxiAssumptions Usual = new();

    private static readonly Option<double?> MinArrivals = new("--min-arrivals-per-hour")
    {
        HelpName = "X",
        Description = "With --zones: leave out quieter zones. The engine then refuses their jobs. [default: 0]",
    };
    private static readonly Option<double> MaxPickup = Assumption(
        "--max-pickup-km",
        "With --zones: how far a driver goes for a rider.",
        Usual.MaxPickupKilometres
    );
    private static readonly Option<double> SameZone = Assumption(
        "--same-zone-km",
        "With --zones: the way to a rider in the same zone.",
        Usual.SameZoneKilometres
    );
    private static readonly Option<double> DistanceCost = Assumption(
        "--cost-per-km",
        "With --zones: the cost of the way to a rider.",
        Usual.CostPerKilometre
    );
    private static readonly Option<double?> RiderCost = Drafted(
        "--rider-cost-per-minute",
        $"The cost of a waiting rider or order. [default: by the mean fare, or {Usual.RiderCostPerMinute} with --zones]"
    );
    private static readonly Option<double> RiderPatience = Assumption(
        "--rider-patience-minutes",
        "How long a rider waits, on average.",
        Usual.RiderPatienceMinutes
    );
    private static readonly Option<double?> LostRider = Drafted(
        "--lost-rider-cost",
        $"The cost of a lost rider or order. [default: by the mean fare, or {Usual.LostRiderCost} with --zones]"
    );
    private static readonly Option<double> DriverCost = Assumption(
        "--driver-cost-per-minute",
        "With --zones: the cost of a waiting driver.",
        Usual.DriverCostPerMinute
    );
    private static readonly Option<double> DriverPatience = Assumption(
        "--driver-patience-minutes",
        "How long a driver waits, on average.",
        Usual.DriverPatienceMinutes
    );
    private static readonly Option<double?> PickupCost = Drafted(
        "--pickup-cost-per-minute",
        "On a map: the cost of a driver on the way to a rider, or of a courier who drives. [default: by the mean fare]"
    );
    private static readonly Option<double?> Pace = Drafted(
        "--minutes-per-km",
        "On a map: the pace of a pickup, in a straight line. [default: that of the short trips]"
    );
    private static readonly Option<double?> PickupService = Drafted(
        "--pickup-seconds",
        "For delivery: how long the service at a pickup takes. [default: what the orders show, or 180]"
    );
    private static readonly Option<double?> DropoffService = Drafted(
        "--dropoff-seconds",
        "For delivery: the same at a door. [default: what the orders show, or 180]"
    );

    public static IEnumerable<Option> OfZonesAlone => [MinArrivals, MaxPickup, SameZone, DistanceCost, DriverCost];

    public static IEnumerable<Option> OfMapAlone => [PickupCost, Pace, PickupService, DropoffService];

    public static IEnumerable<Option> All =>
        [RiderCost, RiderPatience, LostRider, DriverPatience, .. OfMapAlone, .. OfZonesAlone];

    public static TaxiAssumptions Read(ParseResult parsed)
    {
        return new TaxiAssumptions
        {
            MinArrivalsPerHour = IfGiven(parsed, MinArrivals) ?? 0,
            MaxPickupKilometres = Get(MaxPickup),
            SameZoneKilometres = Get(SameZone),
            CostPerKilometre = Get(DistanceCost),
            RiderCostPerMinute = IfGiven(parsed, RiderCost) ?? Usual.RiderCostPerMinute,
            RiderPatienceMinutes = Get(RiderPatience, least: 0.001),
            LostRiderCost = IfGiven(parsed, LostRider) ?? Usual.LostRiderCost,
            DriverCostPerMinute = Get(DriverCost),
            DriverPatienceMinutes = Get(DriverPatience, least: 0.001),
        };

        double Get(Option<double> option, double least = 0) => Check(option, parsed.GetValue(option), least);
    }

    public static MapAssumptions ReadForMap(ParseResult parsed) =>
        new(
            Check(RiderPatience, parsed.GetValue(RiderPatience), least: 0.01),
            Check(DriverPatience, parsed.GetValue(DriverPatience), least: 0.01)
        )
        {
            MinutesPerKm = IfGiven(parsed, Pace, least: 0.01, most: 1000),
            PickupSeconds = IfGiven(parsed, PickupService, most: CourierTimes.LongestServiceSeconds),
            DropoffSeconds = IfGiven(parsed, DropoffService, most: CourierTimes.LongestServiceSeconds),
            WaitCostPerMinute = IfGiven(parsed, RiderCost),
            LossCost = IfGiven(parsed, LostRider),
            PickupCostPerMinute = IfGiven(parsed, PickupCost),
        };

    private static double? IfGiven(ParseResult parsed, Option<double?> option, double least = 0, double most = 1e6) =>
        parsed.GetValue(option) is { } value ? Check(option, value, least, most) : null;

    private static double Check(Option option, double value, double least, double most = 1e6)
    {
        var isInRange = value >= least && value <= most;
        if (!isInRange)
        {
            throw new BadInputException($"{option.Name} is {value}, and must be from {least} to {most:N0}.");
        }

        return value;
    }

    private static Option<double?> Drafted(string name, string description) =>
        new(name) { HelpName = "X", Description = description };

    private static Option<double> Assumption(string name, string description, double usual) =>
        new(name)
        {
            HelpName = "X",
            Description = description,
            DefaultValueFactory = _ => usual,
        };
}
