using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Text;

namespace MatchEngine.Training.Data.Trips;

/// <summary>A rider's arrival at a trip's request or pickup, or a driver's at its drop-off.</summary>
/// <param name="Side">Riders are on the left.</param>
/// <param name="Trip">The trip's place in its file, from 1.</param>
/// <param name="Zone">Null on a map, or if the zones file lacks it.</param>
internal readonly record struct TripArrival(long TimeMicroseconds, Side Side, int Trip, string? Zone, double Fare)
{
    public LoggedMapFields? Map { get; init; }

    public string ClassId => NameClass(Side, Zone);

    /// <summary>The id includes the time, so that the ids from two files do not clash.</summary>
    public string JobId =>
        $"{(Side == Side.Left ? 'r' : 'd')}{Trip}-{TimeMicroseconds / UnixTime.MicrosecondsPerSecond}";

    public static string NameClass(Side side, string? zone)
    {
        var kind = side == Side.Left ? MapSettings.RiderClassId : MapSettings.DriverClassId;
        return zone is null ? kind : $"{kind}-{zone}";
    }

    public static TripArrival[] OnMap(TripRequest trip, int index, Service service)
    {
        var duration = MarketClock.ToMicroseconds(trip.Seconds);
        var rider = new TripArrival(trip.TimeMicroseconds, Side.Left, index + 1, Zone: null, trip.Fare)
        {
            Map = new LoggedMapFields(trip.Pickup)
            {
                Trip = new Trip(trip.Dropoff, trip.Fare, duration),
                ReadyMicroseconds = trip.ReadyMicroseconds,
                IsOrder = service == Service.Delivery,
            },
        };
        var driver = rider with
        {
            TimeMicroseconds = trip.EarliestPickupMicroseconds + duration,
            Side = Side.Right,
            Map = new LoggedMapFields(trip.Dropoff),
        };
        return [rider, driver];
    }
}
