using Google.Type;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Roads;
using MatchEngine.V1;

namespace MatchEngine.Benchmarks;

/// <summary>
/// A city of idle drivers, in rounds of 2 s that lie in the past. Each driver sends a fix every 4 s, a rider comes each
/// second for every 250 drivers, and a new driver takes the place of each that is matched. Not thread-safe.
/// </summary>
/// <param name="hasBusyDistricts">More riders come from some districts than drivers do, which calls for advice.</param>
internal sealed class MapTraffic(int drivers, bool hasBusyDistricts = false)
{
    private const double DriversPerSquareKm = 30;
    private const double FixSeconds = 4;

    // The busy districts lie on a grid. They cover a quarter of the city, and get 55% of its riders.
    private const double DistrictKm = 2;
    private const double ShareDrawnToBusyDistricts = 0.4;

    private readonly Random _random = new(1);
    private readonly (string JobId, LatLng Place)[] _drivers = new (string, LatLng)[drivers];
    private readonly List<int> _emptySlots = [.. Enumerable.Range(0, drivers)];
    private readonly double _widthKm = Math.Sqrt(drivers / DriversPerSquareKm);
    private readonly Dictionary<int, (LatLng Destination, double SecondsLeft)> _following = [];
    private DateTimeOffset _now = new(2020, 1, 1, 8, 0, 0, TimeSpan.Zero);
    private int _rounds;
    private long _riders;

    public DateTimeOffset Now => _now;

    public int AdviceGiven { get; private set; }

    public int AdviceHeeded { get; private set; }

    public long Riders => _riders;

    /// <returns>The path of the market's file.</returns>
    public static string WriteMarket(TempFolder folder, RoadNetwork? roads = null, bool advises = false) =>
        folder.SaveMarket(
            MapEvents.Town(settings: MapEvents.Settings with { MinutesPerKm = 3, Reposition = advises }),
            roads
        );

    public List<Event> EventsOfRound(bool hasFixes = true)
    {
        List<Event> events = [];
        foreach (var slot in _emptySlots)
        {
            _following.Remove(slot);
            _drivers[slot] = ($"d{_rounds}-{slot}", Anywhere());
            events.Add(Driver(_drivers[slot].JobId, _drivers[slot].Place));
        }

        _emptySlots.Clear();
        for (var slot = _rounds % 2; hasFixes && slot < _drivers.Length; slot += 2)
        {
            _drivers[slot].Place = NextPlaceOf(slot);
            var fix = new Move { Location = _drivers[slot].Place };
            events.Add(new Event { JobId = _drivers[slot].JobId, Move = fix }.At(_now));
        }

        for (var rider = 0; rider < _drivers.Length / 125; rider++)
        {
            _riders++;
            events.Add(Rider($"r{_riders}", DrawPickup()));
        }

        return events;
    }

    /// <summary>A rider or a driver within 200 m of a stadium, this far north of the city's middle.</summary>
    public Event InCrowd(int km, int index)
    {
        var place = Around(MapEvents.Km(km), widthKm: 0.2);
        var jobId = $"s{km}-{index}";
        return index % 2 == 0 ? Rider(jobId, place) : Driver(jobId, place);
    }

    public QuoteRequest Quote()
    {
        var rider = Rider("", Anywhere()).Arrival;
        return new QuoteRequest
        {
            Market = "town",
            Location = rider.Location,
            Trip = rider.Trip,
        };
    }

    public Event Tick() => MapEvents.Tick().At(_now);

    public void NoteAnswer(DecideResponse response)
    {
        foreach (var advice in response.Repositions.Where(advice => advice.JobId.StartsWith('d')))
        {
            AdviceGiven++;
            if (_random.NextDouble() < Scenario.UsualHeedShare)
            {
                AdviceHeeded++;
                _following[SlotOf(advice.JobId)] = (advice.Destination, advice.TravelTime.ToTimeSpan().TotalSeconds);
            }
        }

        var ofCity = response.Matches.Where(match => match.RightJobId.StartsWith('d'));
        _emptySlots.AddRange(ofCity.Select(match => SlotOf(match.RightJobId)));
    }

    public void EndRound()
    {
        _now = _now.AddSeconds(2);
        _rounds++;
    }

    public void CheckMatches(MarketStatus status) => Assert.InRange(status.Matches, 0.9 * _riders, _riders);

    private static int SlotOf(string driverJobId) => int.Parse(driverJobId.Split('-')[1], null);

    /// <summary>A driver who follows advice gets there in the time that it was told. Any other drifts.</summary>
    private LatLng NextPlaceOf(int slot)
    {
        var place = _drivers[slot].Place;
        if (!_following.Remove(slot, out var way))
        {
            return Around(place, widthKm: 0.06);
        }

        if (way.SecondsLeft <= FixSeconds)
        {
            return way.Destination;
        }

        _following[slot] = (way.Destination, way.SecondsLeft - FixSeconds);
        return new LatLng
        {
            Latitude = double.Lerp(place.Latitude, way.Destination.Latitude, FixSeconds / way.SecondsLeft),
            Longitude = double.Lerp(place.Longitude, way.Destination.Longitude, FixSeconds / way.SecondsLeft),
        };
    }

    private LatLng DrawPickup()
    {
        if (!hasBusyDistricts || _random.NextDouble() >= ShareDrawnToBusyDistricts)
        {
            return Anywhere();
        }

        var inRow = (int)(_widthKm / (2 * DistrictKm));
        return Around(Shift(MapEvents.Km(0), DrawKm(), DrawKm()), DistrictKm);

        double DrawKm() => (_random.Next(inRow) - ((inRow - 1) / 2.0)) * 2 * DistrictKm;
    }

    private Event Driver(string jobId, LatLng place) =>
        MapEvents.Driver(jobId, 0).With(arrival => arrival.Location = place).At(_now);

    private Event Rider(string jobId, LatLng place)
    {
        var rider = MapEvents.Rider(jobId, 0, fare: 5 + (15 * _random.NextDouble()));
        rider.Arrival.Location = place;
        rider.Arrival.Trip.Destination = Around(place, widthKm: 6);
        return rider.At(_now);
    }

    private LatLng Anywhere() => Around(MapEvents.Km(0), _widthKm);

    private LatLng Around(LatLng centre, double widthKm) =>
        Shift(centre, (_random.NextDouble() - 0.5) * widthKm, (_random.NextDouble() - 0.5) * widthKm);

    private static LatLng Shift(LatLng place, double northKm, double eastKm) =>
        new()
        {
            Latitude = place.Latitude + (northKm / Place.KmPerDegree),
            Longitude = place.Longitude + (eastKm / Place.KmPerDegree / double.CosPi(place.Latitude / 180)),
        };
}
