using MatchEngine.Core.Markets;
using MatchEngine.Core.Statistics;
using MatchEngine.Formats;
using MatchEngine.Formats.Text;
using MatchEngine.Formats.Trips;

namespace MatchEngine.Training.Data.Trips;

/// <summary>Whole trips, and the settings of a map market that suit them.</summary>
internal sealed class MapDraft
{
    /// <summary>The costs are those of a taxi with this mean fare, in proportion.</summary>
    private const double TaxiFare = 12.5;
    private const double TaxiWaitCostPerMinute = 0.3;
    private const double TaxiLossCost = 3;
    private const double TaxiPickupCostPerMinute = 0.1;

    /// <summary>A pickup is about as long as these trips.</summary>
    private const double ShortestKm = 0.5;
    private const double LongestKm = 3;

    /// <param name="recorded">At least one.</param>
    public MapDraft(List<RecordedTrip> recorded, MapAssumptions assumed)
    {
        // A column of zeros says that the fares were not recorded, and would make every cost zero.
        if (!recorded.Exists(trip => trip.Fare > 0))
        {
            recorded = recorded.ConvertAll(trip => trip with { Fare = null });
        }

        var (minutesPerKm, paceNote) = FindPace(recorded, assumed);
        var estimates = new TripEstimates(recorded, minutesPerKm);
        Trips = recorded.ConvertAll(estimates.Complete);
        EstimateNotes = estimates.Notes;

        var meanFare = Trips.Average(trip => trip.Fare);
        Settings = new MapSettings(
            minutesPerKm,
            assumed.WaitCostPerMinute ?? InProportion(TaxiWaitCostPerMinute),
            assumed.LossCost ?? InProportion(TaxiLossCost),
            assumed.PickupCostPerMinute ?? InProportion(TaxiPickupCostPerMinute)
        )
        {
            RiderPatienceMinutes = assumed.RiderPatienceMinutes,
            DriverPatienceMinutes = assumed.DriverPatienceMinutes,
        };
        var wait = assumed.WaitCostPerMinute is null ? AssumedAmounts.OfWaitCost(Settings) : "a wait costs as given";
        var loss = assumed.LossCost is null ? AssumedAmounts.OfLossCost(Settings) : "a lost rider as given,";
        var pickup = assumed.PickupCostPerMinute is null ? AssumedAmounts.OfPickupCost(Settings) : "a pickup as given";
        SettingsNotes =
        [
            paceNote,
            $"Assumed, beside a mean fare of {Digits.Keep(meanFare, 4)}: {wait}, {loss} and {pickup}. "
                + "On average a rider lasts "
                + $"{Settings.RiderPatienceMinutes} minutes, and a driver {Settings.DriverPatienceMinutes}.",
        ];

        double InProportion(double taxiCost) => Digits.Keep(taxiCost * meanFare / TaxiFare, 3);
    }

    public List<TripRequest> Trips { get; }

    public MapSettings Settings { get; }

    /// <summary>What was estimated of the trips.</summary>
    public List<string> EstimateNotes { get; }

    /// <summary>Where the settings come from.</summary>
    public List<string> SettingsNotes { get; }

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
}
