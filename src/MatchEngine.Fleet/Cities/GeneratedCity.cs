using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;

namespace MatchEngine.Fleet.Cities;

/// <summary>
/// A made-up city of rides or errands, with its shape, density, pace, fares and costs all drawn from a seed. Demand
/// gathers in districts, and swells and shifts between them over time. Not thread-safe.
/// </summary>
public sealed class GeneratedCity
{
    private const double DeliveryShare = 0.2;
    private const double FlatFareShare = 0.15;
    private const long StartMicroseconds = 1_600_000_000_000_000;

    private readonly Place _centre;
    private readonly District[] _districts;
    private readonly double _minutesPerKm;
    private readonly double _reachMinutes;
    private readonly double _stopMinutes;
    private readonly double _baseFare;
    private readonly double _farePerMinute;
    private readonly double _fareNoise;
    private readonly double _paceNoise;
    private readonly Wave _demandWave;
    private readonly Draws _draws;

    public GeneratedCity(long seed)
    {
        _draws = new Draws(seed);
        var isDelivery = _draws.Chance(DeliveryShare);
        _centre = new Place(_draws.Uniform(-55, 60), _draws.Uniform(-175, 175));
        _minutesPerKm = _draws.LogUniform(1.8, 6);
        _reachMinutes = isDelivery ? _draws.LogUniform(4, 10) : _draws.LogUniform(6, 22);
        _stopMinutes = isDelivery ? _draws.Uniform(2, 7) : _draws.Uniform(0.5, 3);
        _paceNoise = _draws.Uniform(0.02, 0.3);
        RequestsPerHour = _draws.Chance(0.15) ? _draws.LogUniform(40, 300) : _draws.LogUniform(300, 7000);
        _demandWave = DrawWave(_draws.Uniform(0, 0.9));
        _districts = DrawDistricts(isDelivery);

        var isFlat = _draws.Chance(isDelivery ? 0.5 : FlatFareShare);
        _farePerMinute = isFlat ? 0 : 1;
        _baseFare = isFlat ? 12 : _draws.LogUniform(0.5, 10);
        _fareNoise = _draws.Chance(0.5) ? 0 : _draws.Uniform(0, 0.3);
        Market = new MapMarket($"city-{seed}", DrawSettings(isDelivery));
    }

    public MapMarket Market { get; }

    /// <summary>About which the rate swings.</summary>
    public double RequestsPerHour { get; }

    /// <summary>At least one request, in order of time.</summary>
    public TripRequest[] DrawTrips(double hours)
    {
        List<TripRequest> trips = [];
        for (var hour = 0.0; hour < hours; hour += _draws.Exponential() / (RequestsPerHour * _demandWave.At(hour)))
        {
            trips.Add(DrawTrip(hour));
        }

        return [.. trips];
    }

    private Wave DrawWave(double size) => new(size, _draws.LogUniform(5, 24), _draws.Uniform(0, 2));

    /// <summary>Positions and sizes are in minutes of driving.</summary>
    private District[] DrawDistricts(bool isDelivery)
    {
        var length = _draws.LogUniform(6, 24);
        var width = length * _draws.LogUniform(0.2, 1);
        var imbalance = _draws.Uniform(0.1, 0.9);
        var waveSize = _draws.Uniform(0, 0.8);
        List<District> districts = [];
        for (var count = (int)_draws.Uniform(6, 24); count > 0; count--)
        {
            var size = Math.Sqrt(length * width) * _draws.LogUniform(0.15, 0.6);
            var weight = _draws.Noise(0.7);
            var x = length * _draws.Normal();
            var y = width * _draws.Normal();

            // Orders come from a few streets of restaurants, and go to homes all around.
            var origins = new Hotspot(
                x,
                y,
                isDelivery ? size * _draws.Uniform(0.1, 0.6) : size,
                weight * _draws.Noise(imbalance)
            );
            districts.Add(
                new District(origins, new Hotspot(x, y, size * _draws.Uniform(1, 1.6), weight), DrawWave(waveSize))
            );
        }

        // Outskirts draw more trips than they send, and an airport lies far out.
        var total = districts.Sum(district => district.Destinations.Weight);
        var outflow = _draws.LogUniform(0.05, 1.5) * total;
        var returning = _draws.LogUniform(0.03, 0.6);
        for (var count = 0; count < 6; count++)
        {
            var (sine, cosine) = double.SinCosPi(_draws.Uniform(0, 2));
            var isAirport = count == 0 && !isDelivery;
            var distance = isAirport ? _draws.Uniform(25, 70) : _draws.Uniform(0.8, 2.2) * (length + width);
            var hotspot = new Hotspot(
                distance * cosine,
                distance * sine,
                isAirport ? 2 : distance * _draws.Uniform(0.15, 0.4),
                outflow / 6
            );
            var weight = isAirport
                ? total * _draws.Uniform(0, 0.05)
                : hotspot.Weight * returning * _draws.Noise(0.5) / 2;
            districts.Add(new District(hotspot with { Weight = weight }, hotspot, DrawWave(waveSize)));
        }

        return [.. districts];
    }

    private MapSettings DrawSettings(bool isDelivery)
    {
        var meanFare = Enumerable.Range(0, 100).Average(_ => DrawTrip(0).Fare);
        var waitCost = meanFare * 0.024 * _draws.Noise(0.4) * (isDelivery ? 0.6 : 1);
        return new MapSettings(
            _minutesPerKm,
            waitCost,
            meanFare * 0.25 * _draws.Noise(0.5),
            meanFare * 0.008 * _draws.Noise(0.5)
        )
        {
            MaxPickupMinutes = _draws.Chance(0.7) ? 10 : _draws.Uniform(6, 20),
            RiderPatienceMinutes = isDelivery ? _draws.LogUniform(5, 20) : 5 * _draws.Noise(0.3),
            DriverPatienceMinutes = 15 * _draws.Noise(0.3),
        };
    }

    private TripRequest DrawTrip(double hour)
    {
        var from = DrawPoint(
            district => district.Origins,
            district => district.Origins.Weight * district.Demand.At(hour)
        );
        var to = DrawPoint(district => district.Destinations, Attraction);

        // Of two places in the chosen district, people more often go to the nearer.
        var other = DrawPoint(district => district.Destinations, Attraction);
        if (_draws.Chance(0.5) && Minutes(other.X, other.Y) < Minutes(to.X, to.Y))
        {
            to = other;
        }

        var driving = Minutes(to.X, to.Y);
        var minutes = (driving * _draws.Noise(_paceNoise)) + _stopMinutes;
        var fare = (_baseFare + (_farePerMinute * (driving + minutes) / 2)) * _draws.Noise(_fareNoise);
        var time = StartMicroseconds + MarketClock.ToMicroseconds(hour * 3600);
        return new TripRequest(time, ToPlace(from), ToPlace(to), minutes * 60, fare);

        double Minutes(double x, double y) => Math.Sqrt(((x - from.X) * (x - from.X)) + ((y - from.Y) * (y - from.Y)));

        double Attraction(District district)
        {
            var hotspot = district.Destinations;
            var remoteness = (Minutes(hotspot.X, hotspot.Y) + hotspot.Size) / (2 * _reachMinutes);
            var deterrence = 1 + (remoteness * remoteness);
            return hotspot.Weight / (deterrence * Math.Sqrt(deterrence));
        }
    }

    private (double X, double Y) DrawPoint(Func<District, Hotspot> hotspotOf, Func<District, double> weightOf)
    {
        var weights = Array.ConvertAll(_districts, weightOf.Invoke);
        var rest = _draws.Uniform(0, weights.Sum());
        var index = 0;
        while (index < weights.Length - 1 && rest >= weights[index])
        {
            rest -= weights[index];
            index++;
        }

        return _draws.PointIn(hotspotOf(_districts[index]));
    }

    private Place ToPlace((double X, double Y) point) => Hotspot.ToPlace(point, _centre, _minutesPerKm);

    private sealed record District(Hotspot Origins, Hotspot Destinations, Wave Demand);

    /// <summary>A factor that swings about 1.</summary>
    private sealed record Wave(double Size, double PeriodHours, double Phase)
    {
        public double At(double hour) => Math.Exp(Size * double.SinPi(Phase + (2 * hour / PeriodHours)));
    }
}
