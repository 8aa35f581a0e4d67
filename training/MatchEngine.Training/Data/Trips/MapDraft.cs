using MatchEngine.Core.Markets;
using MatchEngine.Core.Statistics;
using MatchEngine.Formats;
using MatchEngine.Formats.Text;
using MatchEngine.Formats.Trips;

namespace MatchEngine.Training.Data.Trips;

/// <summary>Whole trips or orders, and the settings of a map market that suit them.</summary>
internal sealed class MapDraft
{
    /// <summary>A pickup is about as long as these trips.</summary>
    private const double ShortestKm = 0.5;
    private const double LongestKm = 3;

    /// <summary>The costs are those of one of these two, in proportion to the mean fare.</summary>
    private static readonly UsualCosts OfTaxi = new(Fare: 12.5, WaitPerMinute: 0.3, Loss: 3, DrivingPerMinute: 0.1);
    private static readonly UsualCosts OfMeal = new(Fare: 10, WaitPerMinute: 0.3, Loss: 30, DrivingPerMinute: 0.1);

    /// <param name="recorded">At least one.</param>
    public MapDraft(List<RecordedTrip> recorded, MapAssumptions assumed, Service service = Service.Rides)
    {
        // A column of zeros says that the fares were not recorded, and would make every cost zero.
        if (!recorded.Exists(trip => trip.Fare > 0))
        {
            recorded = recorded.ConvertAll(trip => trip with { Fare = null });
        }

        var isDelivery = service == Service.Delivery;
        var (timed, timeNotes) = isDelivery ? TimeOrders(recorded, assumed) : TimeRides(recorded, assumed);
        var estimates = new TripEstimates(recorded, timed.MinutesPerKm, service);
        Trips = recorded.ConvertAll(estimates.Complete);
        EstimateNotes = estimates.Notes;

        var meanFare = Trips.Average(trip => trip.Fare);
        var usual = isDelivery ? OfMeal : OfTaxi;
        Settings = timed with
        {
            WaitCostPerMinute = assumed.WaitCostPerMinute ?? InProportion(usual.WaitPerMinute),
            LossCost = assumed.LossCost ?? InProportion(usual.Loss),
            PickupCostPerMinute = assumed.PickupCostPerMinute ?? InProportion(usual.DrivingPerMinute),
            RiderPatienceMinutes = assumed.RiderPatienceMinutes,
            DriverPatienceMinutes = assumed.DriverPatienceMinutes,
        };
        var (rider, driving) = (AssumedAmounts.NameOfRider(Settings), AssumedAmounts.NameOfDriving(Settings));
        var wait = assumed.WaitCostPerMinute is null ? AssumedAmounts.OfWaitCost(Settings) : "a wait costs as given";
        var loss = assumed.LossCost is null ? AssumedAmounts.OfLossCost(Settings) : $"a lost {rider} as given,";
        var pickup = assumed.PickupCostPerMinute is null
            ? AssumedAmounts.OfPickupCost(Settings)
            : $"{driving} as given";
        var patience = isDelivery
            ? ""
            : $" On average a rider lasts {Settings.RiderPatienceMinutes} minutes, "
                + $"and a driver {Settings.DriverPatienceMinutes}.";
        SettingsNotes =
        [
            .. timeNotes,
            $"Assumed, beside a mean fare of {Digits.Keep(meanFare, 4)}: {wait}, {loss} and {pickup}.{patience}",
        ];

        double InProportion(double cost) => Digits.Keep(cost * meanFare / usual.Fare, 3);
    }

    public List<TripRequest> Trips { get; }

    public MapSettings Settings { get; }

    /// <summary>What was estimated of the trips.</summary>
    public List<string> EstimateNotes { get; }

    /// <summary>Where the settings come from.</summary>
    public List<string> SettingsNotes { get; }

    /// <summary>The settings of these two have no costs yet.</summary>
    private static (MapSettings, string[] Notes) TimeRides(List<RecordedTrip> trips, MapAssumptions assumed)
    {
        var (minutesPerKm, note) = FindPace(trips, assumed);
        return (new MapSettings(minutesPerKm, 0, 0, 0), [note]);
    }

    private static (MapSettings, string[] Notes) TimeOrders(List<RecordedTrip> orders, MapAssumptions assumed)
    {
        var usual = new MapSettings(TripEstimates.UsualMinutesPerKm, 0, 0, 0).ForDelivery();
        var times = new CourierTimes(orders, assumed, usual);
        var settings = usual with
        {
            MinutesPerKm = times.Pace.Value,
            PickupSeconds = times.PickupSeconds.Value,
            DropoffSeconds = times.DropoffSeconds.Value,
        };
        return (settings, times.Notes);
    }

    private static (double MinutesPerKm, string Note) FindPace(List<RecordedTrip> trips, MapAssumptions assumed)
    {
        if (assumed.MinutesPerKm is { } given)
        {
            return (given, $"The pace is {given} minutes a km, as given.");
        }

        var timed = trips.Where(trip => trip is { Seconds: not null, Km: >= ShortestKm }).ToList();
        var measured = timed.FindAll(trip => trip.Km <= LongestKm);
        var lengths = $"{ShortestKm} to {LongestKm} km";
        if (measured.Count == 0)
        {
            measured = timed;
            lengths = $"over {LongestKm} km";
        }

        if (measured.Count == 0)
        {
            const double usual = TripEstimates.UsualMinutesPerKm;
            return (
                usual,
                $"Assumed a pace of {usual} minutes a km, as no trip shows one. Set it with --minutes-per-km."
            );
        }

        var pace = Digits.Keep(Quantile.Median(measured.Select(trip => trip.Seconds!.Value / 60 / trip.Km)), 3);
        return (
            pace,
            $"The pace is {pace} minutes a km in a straight line: the median of {measured.Count:N0} trips of {lengths}."
        );
    }

    private sealed record UsualCosts(double Fare, double WaitPerMinute, double Loss, double DrivingPerMinute);
}
