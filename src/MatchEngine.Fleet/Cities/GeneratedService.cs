using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Formats;

namespace MatchEngine.Fleet.Cities;

/// <summary>
/// A made-up meal delivery service, with its shape, density, pace, kitchens, costs and couriers all drawn from a seed.
/// Restaurants of uneven popularity stand in clusters, and people mostly order from those near their homes. Not
/// thread-safe.
/// </summary>
public sealed class GeneratedService
{
    /// <summary>The couriers of the busiest hour, over those that it would keep busy with no stacking.</summary>
    public const double ScarcestSupply = 0.6;
    public const double AmplestSupply = 1.7;

    private const double OpeningHour = 10;
    private const double ClosingHour = 23;
    private const long MidnightMicroseconds = 1_600_041_600_000_000;

    /// <summary>An order goes to the first of so many drawn homes that is near enough, or else to the last.</summary>
    private const int MostHomesDrawn = 50;

    private readonly long _seed;
    private readonly Draws _draws;
    private readonly Place _centre;
    private readonly double _minutesPerKm;
    private readonly double _reachMinutes;
    private readonly double _preparationNoise;
    private readonly double _farePerMinute;
    private readonly double _absentShare;
    private readonly Meal[] _meals;
    private readonly Hotspot[] _districts;
    private readonly Restaurant[] _restaurants;

    // Running sums of the weights of the three above.
    private readonly double[] _mealWeights;
    private readonly double[] _homeWeights;
    private readonly double[] _popularity;

    /// <param name="ordersPerDay">Null draws it, from that of a small town to that of a dense city.</param>
    /// <param name="market">It gives the pace, the service times and the costs. Null draws them.</param>
    public GeneratedService(long seed, double? ordersPerDay = null, MapMarket? market = null)
    {
        _seed = seed;
        _draws = new Draws(seed, (long)RandomStream.Service);
        _centre = new Place(_draws.Uniform(-55, 60), _draws.Uniform(-175, 175));
        var drawnPace = _draws.LogUniform(2, 5.5);
        _minutesPerKm = market?.Settings.MinutesPerKm ?? drawnPace;
        _reachMinutes = _draws.LogUniform(4, 12);
        _preparationNoise = _draws.Uniform(0.15, 0.5);
        _farePerMinute = _draws.Chance(0.5) ? 0 : _draws.Uniform(0.1, 0.5);
        _absentShare = _draws.Uniform(0, 0.15);
        var drawnOrders = _draws.LogUniform(150, 8000);
        OrdersPerDay = ordersPerDay ?? drawnOrders;
        Supply = _draws.LogUniform(ScarcestSupply, AmplestSupply);
        _meals =
        [
            new Meal(_draws.Uniform(11.8, 13.3), _draws.Uniform(0.6, 1.1), _draws.Uniform(0.3, 1.2)),
            new Meal(_draws.Uniform(17.8, 20.3), _draws.Uniform(0.9, 1.6), Weight: 1),
            new Meal(Hour: 16, SpreadHours: 5, _draws.Uniform(0.3, 1.2)),
        ];
        _districts = DrawDistricts();
        var preparationMinutes = _draws.LogUniform(7, 22);
        _restaurants = DrawRestaurants(preparationMinutes);
        var unevenness = _draws.Uniform(0.5, 1.4);
        _mealWeights = Draws.RunningSums(_meals.Select(meal => meal.Weight));
        _homeWeights = Draws.RunningSums(_districts.Select(district => district.Weight));
        _popularity = Draws.RunningSums(_restaurants.Select(_ => _draws.Noise(unevenness)));
        Market = market ?? new MapMarket($"meals-{seed}", DrawSettings());
        var promiseMinutes = preparationMinutes + (2 * _reachMinutes) + _draws.Uniform(8, 25);
        DeadlineMinutes = _draws.Chance(0.25) ? 5 * Math.Round(promiseMinutes / 5) : null;
    }

    /// <summary>One that is drawn has rounds 30 s apart, and gives advice.</summary>
    public MapMarket Market { get; }

    public double OrdersPerDay { get; }

    /// <summary>From <see cref="ScarcestSupply"/> to <see cref="AmplestSupply"/>, unless it is set.</summary>
    public double Supply { get; init; }

    public double? DeadlineMinutes { get; init; }

    /// <summary>Each call draws another day.</summary>
    public DeliveryScenario DrawDay()
    {
        var count = Math.Max((int)(OrdersPerDay * _draws.Noise(0.1)), 1);
        TripRequest[] orders =
        [
            .. Enumerable.Range(0, count).Select(_ => DrawOrder()).OrderBy(it => it.TimeMicroseconds),
        ];
        var couriers = Supply * PlausibleShifts.BusyAtPeak(orders, Market.Settings) / (1 - _absentShare);
        var planned = PlausibleShifts.For(orders, (int)Math.Ceiling(couriers), _seed + count);

        // Some couriers do not turn up. Where there are few, another is found.
        Shift[] shifts = [.. planned.Where(_ => couriers < 10 || !_draws.Chance(_absentShare))];
        return new DeliveryScenario(Market, orders, shifts, _seed) { DeadlineMinutes = DeadlineMinutes };
    }

    /// <summary>The hours around a random order of another day, so that busy hours are drawn more often.</summary>
    public DeliveryScenario DrawStretch(double hours)
    {
        var day = DrawDay();
        var middle = day.Orders[(int)_draws.Uniform(0, day.Orders.Count)].TimeMicroseconds;
        var half = MarketClock.ToMicroseconds(hours * 3600 / 2);
        return day with
        {
            Orders = day.Orders.Where(order => Math.Abs(order.TimeMicroseconds - middle) <= half).ToArray(),
        };
    }

    /// <summary>Positions and sizes are in minutes of driving. A service with more orders tends to be wider.</summary>
    private Hotspot[] DrawDistricts()
    {
        var length = _reachMinutes * _draws.LogUniform(0.4, 1.4) * Math.Pow(OrdersPerDay / 1000, 0.25);
        var width = length * _draws.LogUniform(0.4, 1);
        var count = 2 + (int)(Math.Sqrt(OrdersPerDay) * _draws.Uniform(0.1, 0.4));
        return [.. Enumerable.Range(0, count).Select(_ => DrawDistrict())];

        Hotspot DrawDistrict() =>
            new(
                length * _draws.Normal(),
                width * _draws.Normal(),
                _reachMinutes * _draws.Uniform(0.4, 1),
                _draws.Noise(0.7)
            );
    }

    private Restaurant[] DrawRestaurants(double preparationMinutes)
    {
        var count = 3 + (int)(OrdersPerDay / _draws.LogUniform(6, 40));
        var clusterSize = _draws.LogUniform(0.1, 0.5);
        var scatteredShare = _draws.Uniform(0.1, 0.5);
        var weights = Draws.RunningSums(_districts.Select(district => district.Weight * _draws.Noise(0.6)));
        var restaurants = new Restaurant[count];
        for (var index = 0; index < count; index++)
        {
            var district = _districts[_draws.Index(weights)];
            var size = district.Size * (_draws.Chance(scatteredShare) ? 1 : clusterSize);
            restaurants[index] = new Restaurant(
                _draws.PointIn(district with { Size = size }),
                preparationMinutes * _draws.Noise(0.3)
            );
        }

        return restaurants;
    }

    private MapSettings DrawSettings()
    {
        var waitCost = 0.3 * _draws.Noise(0.3);
        var lossCost = waitCost * 100 * _draws.Noise(0.3);
        return new MapSettings(_minutesPerKm, waitCost, lossCost, waitCost / 3 * _draws.Noise(0.5)).ForDelivery() with
        {
            PickupSeconds = Math.Round(_draws.Uniform(60, 330)),
            DropoffSeconds = Math.Round(_draws.Uniform(60, 300)),
            RoundSeconds = 30,
            Reposition = true,
        };
    }

    private TripRequest DrawOrder()
    {
        var restaurant = _restaurants[_draws.Index(_popularity)];
        var (home, minutes) = DrawHome(restaurant.At);
        var time = MidnightMicroseconds + MarketClock.ToMicroseconds(DrawHour() * 3600);
        var preparationMinutes = Math.Min(restaurant.PreparationMinutes * _draws.Noise(_preparationNoise), 75);
        var fare = 10 + (_farePerMinute * (minutes - _reachMinutes));
        return new TripRequest(time, ToPlace(restaurant.At), ToPlace(home), minutes * 60, Math.Round(fare, 2))
        {
            ReadyMicroseconds = time + MarketClock.ToMicroseconds(preparationMinutes * 60),
        };
    }

    private double DrawHour()
    {
        while (true)
        {
            var meal = _meals[_draws.Index(_mealWeights)];
            var hour = meal.Hour + (meal.SpreadHours * _draws.Normal());
            if (hour is >= OpeningHour and < ClosingHour)
            {
                return hour;
            }
        }
    }

    private ((double X, double Y) Home, double Minutes) DrawHome((double X, double Y) restaurant)
    {
        for (var draw = 1; ; draw++)
        {
            var home = _draws.PointIn(_districts[_draws.Index(_homeWeights)]);
            var minutes = double.Hypot(home.X - restaurant.X, home.Y - restaurant.Y);
            if (draw == MostHomesDrawn || _draws.Chance(Math.Exp(-Math.Pow(minutes / _reachMinutes / 1.5, 2))))
            {
                return (home, minutes);
            }
        }
    }

    private Place ToPlace((double X, double Y) point) => Hotspot.ToPlace(point, _centre, _minutesPerKm);

    private sealed record Restaurant((double X, double Y) At, double PreparationMinutes);

    /// <summary>A peak of the day's orders.</summary>
    private sealed record Meal(double Hour, double SpreadHours, double Weight);
}
