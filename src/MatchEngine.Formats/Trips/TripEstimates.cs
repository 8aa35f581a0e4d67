using MatchEngine.Core.Markets;
using MatchEngine.Core.Statistics;
using MatchEngine.Formats.Text;

namespace MatchEngine.Formats.Trips;

/// <summary>Estimates missing durations and fares from the distance, by what the other trips show.</summary>
public sealed class TripEstimates
{
    /// <summary>About that of a taxi in a dense city, in a straight line.</summary>
    public const double UsualMinutesPerKm = 4.5;

    private const int FewestForSlope = 10;

    /// <summary>One wrong amount must not tilt a line, so those over this many times the median are left out.</summary>
    private const double OutlierFactor = 50;

    private static readonly Line UsualFare = new(Base: 3, PerKm: 3);
    private static readonly Line UsualFee = new(Base: 10, PerKm: 0);

    private readonly Line _seconds;
    private readonly Line _fare;

    /// <param name="minutesPerKm">The pace of a trip of 1.5 km. It counts only if no trip has a duration.</param>
    public TripEstimates(
        IReadOnlyList<RecordedTrip> trips,
        double minutesPerKm = UsualMinutesPerKm,
        Service service = Service.Rides
    )
    {
        // A part of each trip's time does not grow with its length, so long trips have a better pace.
        // That part of an order's is in its two services.
        var isDelivery = service == Service.Delivery;
        var usualKm = isDelivery ? new Line(Base: 0, PerKm: 1) : new Line(Base: 0.45, PerKm: 0.7);
        var usualSeconds = usualKm.Times(60 * minutesPerKm);
        var noun = isDelivery ? "order" : "trip";
        _seconds = Fit(trips, trip => trip.Seconds, usualSeconds);
        _fare = Fit(trips, trip => trip.Fare, isDelivery ? UsualFee : UsualFare);

        Note("duration", trips.Count(trip => trip.Seconds is null), _seconds.Times(1.0 / 60), " minutes");
        Note("fare", trips.Count(trip => trip.Fare is null), _fare, unit: "");

        void Note(string amount, int missing, Line line, string unit)
        {
            if (missing > 0)
            {
                var basis = missing < trips.Count ? "fitted to the others" : $"an assumption, as no {noun} has one";
                Notes.Add(
                    $"Estimated the {amount} of {missing:N0} {noun}s as {Digits.Keep(line.Base, 3)}{unit} "
                        + $"plus {Digits.Keep(line.PerKm, 3)} a km: {basis}."
                );
            }
        }
    }

    /// <summary>A sentence for each thing that is estimated.</summary>
    public List<string> Notes { get; } = [];

    public TripRequest Complete(RecordedTrip trip) =>
        new(
            trip.TimeMicroseconds,
            trip.Pickup,
            trip.Dropoff,
            trip.Seconds ?? Math.Clamp(Math.Round(_seconds.At(trip.Km)), 1, TripFile.MaxSeconds),
            trip.Fare ?? Math.Min(Digits.Keep(_fare.At(trip.Km), 4), TripFile.MaxFare)
        )
        {
            ReadyMicroseconds = trip.ReadyMicroseconds,
        };

    private static Line Fit(IReadOnlyList<RecordedTrip> trips, Func<RecordedTrip, double?> amountOf, Line usual)
    {
        var known = trips
            .Where(trip => amountOf(trip) is not null)
            .Select(trip => (trip.Km, Amount: amountOf(trip)!.Value))
            .ToList();
        if (known.Count == 0 || known.Count == trips.Count)
        {
            return usual;
        }

        var median = Quantile.Median(known.Select(point => point.Amount));
        known.RemoveAll(point => median > 0 && point.Amount > OutlierFactor * median);
        var meanKm = known.Average(point => point.Km);
        var meanAmount = known.Average(point => point.Amount);
        var squares = known.Sum(point => (point.Km - meanKm) * (point.Km - meanKm));
        if (known.Count < FewestForSlope || squares < 1e-6)
        {
            return usual.Times(meanAmount / usual.At(meanKm));
        }

        // Least squares, but with neither part of the line below zero.
        var products = known.Sum(point => (point.Km - meanKm) * (point.Amount - meanAmount));
        var perKm = Math.Clamp(products / squares, 0, meanAmount / meanKm);
        return new Line(Math.Max(meanAmount - (perKm * meanKm), 0), perKm);
    }

    private readonly record struct Line(double Base, double PerKm)
    {
        public double At(double km) => Base + (PerKm * km);

        public Line Times(double factor) => new(Base * factor, PerKm * factor);
    }
}
