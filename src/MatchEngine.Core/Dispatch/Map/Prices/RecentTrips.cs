using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Core.Dispatch.Map.Prices;

/// <summary>A rider's trip, with estimates for what was not given.</summary>
/// <param name="Destination">Null if it is not known.</param>
internal sealed record ExpectedTrip(double Fare, double Minutes, GridPosition? Destination);

/// <summary>Gives the minutes of a trip that starts at a time.</summary>
internal delegate double TripTimer(Place pickup, Place destination, long timeMicroseconds);

/// <summary>The latest trips that riders asked for. They set the units of money and time, and fill in gaps.</summary>
internal sealed class RecentTrips
{
    public const int Kept = 512;

    private const double WeightOfTrip = 0.02;

    /// <summary>Until a trip is known: one of 12 minutes, whose fare is to the costs as a city taxi's is.</summary>
    private const double UsualMinutes = 12;
    private const double FareOverLossCost = 4;
    private const double FareOverMinuteOfWaiting = 40;

    /// <summary>A fare or a duration of this many times the upper quartile is too large to be believed.</summary>
    private const double MostOverQuartile = 10;

    /// <summary>
    /// Among fewer values than this, one that is too large is left out. Among more, it counts as the limit.
    /// </summary>
    private const int FewValues = 50;

    private readonly MapSettings _map;
    private readonly double _usualFare;
    private readonly List<(double? Fare, double? Minutes)> _latest = [];
    private readonly double[] _quartileMinutes = new double[3];
    private double _fareLimit;

    /// <summary>The latest trips' travel times, over those of straight lines at the market's pace.</summary>
    private double _timeOverLine = 1;
    private long _count;
    private long _countAtLastFit;

    public RecentTrips(MapSettings map, TripTimer timer)
    {
        Timer = timer;
        _map = map;
        var fromCosts = Math.Max(FareOverLossCost * map.LossCost, FareOverMinuteOfWaiting * map.WaitCostPerMinute);
        _usualFare = fromCosts > 0 ? fromCosts : 1;
        Fit();
    }

    public TripTimer Timer { get; set; }

    public double MeanFare { get; private set; }

    public double MeanMinutes { get; private set; }

    /// <summary>What a further minute adds to a fare, by least squares.</summary>
    public double FarePerMinute { get; private set; }

    /// <summary>
    /// The unit of money: what it is worth to serve the mean rider. Every order is served whatever its fare, so in
    /// delivery it is what the waiting and the driving of a mean trip cost.
    /// </summary>
    public double MeanWorth { get; private set; }

    public void Add(WaitingJob job)
    {
        var rider = job.Map!;
        var trip = (rider.Trip.Value, Minutes: KnownMinutes(rider, job.StartMicroseconds));
        if (rider.Trip.DurationMicroseconds is null && LineMinutes(rider) is { } line and > 1)
        {
            _timeOverLine += ((trip.Minutes!.Value / line) - _timeOverLine) * WeightOfTrip;
        }

        if (trip is (null, null))
        {
            return;
        }

        if (_latest.Count < Kept)
        {
            _latest.Add(trip);
        }
        else
        {
            _latest[(int)(_count % Kept)] = trip;
        }

        _count++;
        if (_count - _countAtLastFit > _latest.Count / 4)
        {
            Fit();
        }
    }

    public ExpectedTrip Expect(MapDetails rider, GridPosition? destination, long timeMicroseconds)
    {
        var minutes = KnownMinutes(rider, timeMicroseconds) ?? MeanMinutes;
        return new ExpectedTrip(rider.Trip.Value ?? EstimateFare(minutes), minutes, destination);
    }

    /// <summary>
    /// For the counts. It asks for no travel time, because a new dispatcher counts all remembered trips at once.
    /// </summary>
    public double MinutesOf(MapDetails rider) =>
        GivenMinutes(rider) ?? LineMinutes(rider) * _timeOverLine ?? MeanMinutes;

    /// <summary>
    /// How much a fare that is too high to be believed is over that of a trip of its length. Otherwise 0.
    /// </summary>
    public double ExcessFareOf(MapDetails rider)
    {
        var estimate = EstimateFare(MinutesOf(rider));
        return rider.Trip.Value is { } fare && fare > Math.Max(_fareLimit, 2 * estimate) ? fare - estimate : 0;
    }

    /// <summary>From 0 for the shortest quarter of trips to 3 for the longest.</summary>
    public int QuarterOf(double minutes)
    {
        var quarter = 0;
        foreach (var quartile in _quartileMinutes)
        {
            quarter += minutes > quartile ? 1 : 0;
        }

        return quarter;
    }

    private static double? GivenMinutes(MapDetails rider) =>
        rider.Trip.DurationMicroseconds is { } duration ? MarketClock.ToMinutes(duration) : null;

    private double? LineMinutes(MapDetails rider) => rider.Trip.Destination?.KmTo(rider.Location) * _map.MinutesPerKm;

    private double? KnownMinutes(MapDetails rider, long time) =>
        GivenMinutes(rider) ?? (rider.Trip.Destination is { } end ? Timer(rider.Location, end, time) : null);

    private double EstimateFare(double minutes) => Math.Max(MeanFare + (FarePerMinute * (minutes - MeanMinutes)), 0);

    private void Fit()
    {
        _countAtLastFit = _count;
        var fares = Sorted(trip => trip.Fare, _usualFare);
        var minutes = Sorted(trip => trip.Minutes, UsualMinutes);
        MeanFare = MeanWithoutOutliers(fares);
        MeanMinutes = Math.Max(MeanWithoutOutliers(minutes), 1);
        var worth = _map.IsDelivery ? _map.PickupCost(MeanMinutes, MeanMinutes) : MeanFare + _map.LossCost;
        MeanWorth = worth > 0 ? worth : _usualFare;
        for (var index = 0; index < _quartileMinutes.Length; index++)
        {
            _quartileMinutes[index] = minutes[minutes.Count * (index + 1) / 4];
        }

        _fareLimit = MeanFare > 0 ? Limit(fares) : MostOverQuartile * _usualFare;
        FitFarePerMinute(fares[0], Math.Min(fares[^1], Limit(fares)), Math.Min(minutes[^1], Limit(minutes)));
    }

    /// <summary>One wrong fare or duration must not change the units for everybody.</summary>
    private static double Limit(List<double> sorted) => MostOverQuartile * sorted[sorted.Count * 3 / 4];

    private static double MeanWithoutOutliers(List<double> sorted)
    {
        var limit = Limit(sorted);
        return sorted.Average(value => Math.Min(value, limit));
    }

    private List<double> Sorted(Func<(double? Fare, double? Minutes), double?> part, double usual)
    {
        List<double> values = [];
        foreach (var trip in _latest)
        {
            if (part(trip) is { } value)
            {
                values.Add(value);
            }
        }

        values.Sort();
        if (values.Count is 1 or 2)
        {
            // So few cannot be judged by each other alone. The usual value has a vote too.
            var middle = values.Count == 1 ? usual : Math.Clamp(usual, values[0], values[1]);
            values.RemoveAll(value => value > MostOverQuartile * middle || value < middle / MostOverQuartile);
        }
        else if (values.Count is > 2 and < FewValues)
        {
            var limit = MostOverQuartile * values[(values.Count - 1) * 3 / 4];
            values.RemoveAll(value => value > limit);
        }

        return values.Count > 0 ? values : [usual];
    }

    private void FitFarePerMinute(double lowestFare, double fareLimit, double minutesLimit)
    {
        // It starts as if one trip had shown that half of a fare is for its length.
        var squares = MeanMinutes * MeanMinutes;
        var products = MeanFare * MeanMinutes / 2;
        foreach (var (fare, minutes) in _latest)
        {
            if (fare >= lowestFare && fare <= fareLimit && minutes <= minutesLimit)
            {
                squares += (minutes.Value - MeanMinutes) * (minutes.Value - MeanMinutes);
                products += (minutes.Value - MeanMinutes) * (fare.Value - MeanFare);
            }
        }

        FarePerMinute = Math.Max(products / squares, 0);
    }
}
