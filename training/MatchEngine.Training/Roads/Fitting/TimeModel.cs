using MatchEngine.Roads;

namespace MatchEngine.Training.Roads.Fitting;

/// <summary>
/// The unknowns of a fit, and the times that they stand for. Each is the log of a factor: for turns, for a trip's ends,
/// for some hours, for one of the <see cref="EdgeGroups"/>, or for such a group in one period of the week.
/// </summary>
internal sealed class TimeModel
{
    /// <summary>
    /// With fewer trips, a period keeps the streets' usual times, and only its hours' factors differ.
    /// </summary>
    public const int LeastTripsOfPeriod = 200;

    private const int Turns = 0;
    private const int Ends = 1;
    private const int AllWeek = 2;
    private const int FirstOfDay = 3;
    private const int FirstOfKindOfDay = FirstOfDay + 24;
    private const int FirstOfWeek = FirstOfKindOfDay + (2 * 24);
    private const int FirstOfGroups = FirstOfWeek + RoadTimes.HoursPerWeek;

    private const double UsualEndSeconds = 15;

    /// <summary>A group differs between periods by this share of how it differs from other groups.</summary>
    private const double SpreadOfPeriod = 0.5;

    /// <summary>No factor goes beyond about 50, whatever the trips say.</summary>
    private const double MaxLog = 4;

    /// <summary>The hours at which the periods of a day start. Weekdays and weekends each have their own.</summary>
    private static readonly int[] PeriodStarts = [0, 6, 10, 16, 20];

    private readonly RoadTimes _before;
    private readonly float[] _secondsBefore;
    private readonly EdgeGroups _groups;

    /// <summary>Table 0 has the usual times. Each other one belongs to a period.</summary>
    private readonly int[] _tableOfHour;
    private readonly int _tableCount;

    /// <param name="roads">The fit starts from their times at the first trip.</param>
    public TimeModel(RoadNetwork roads, IReadOnlyList<SnappedTrip> trips)
    {
        _before = roads.Times;
        var traffic = roads.TrafficAt(trips[0].TimeMicroseconds);
        _secondsBefore = [.. Enumerable.Range(0, roads.Map.EdgeCount).Select(edge => (float)traffic.SecondsOf(edge))];
        _groups = new EdgeGroups(roads.Map, _secondsBefore);

        var counts = trips.CountBy(trip => PeriodOf(_before.HourOf(trip.TimeMicroseconds)));
        var periods = counts.Where(count => count.Value >= LeastTripsOfPeriod).Select(count => count.Key).ToList();
        if (periods.Count == 1)
        {
            periods.Clear();
        }

        _tableCount = 1 + periods.Count;
        _tableOfHour = [.. AllHours.Select(hour => 1 + periods.IndexOf(PeriodOf(hour)))];
        Values = new double[FirstOfGroups + (_tableCount * _groups.Count)];
    }

    public double[] Values { get; }

    private static IEnumerable<int> AllHours => Enumerable.Range(0, RoadTimes.HoursPerWeek);

    /// <summary>How far from zero an unknown is expected to lie, as a standard deviation.</summary>
    public double SpreadOf(int unknown) =>
        unknown switch
        {
            Turns or Ends => 0.5,
            AllWeek => 3,
            < FirstOfWeek => 0.1,
            < FirstOfGroups => 0.05,
            _ when unknown < FirstOfGroups + _groups.Count => _groups.SpreadOf(unknown - FirstOfGroups),
            _ => SpreadOfPeriod * _groups.SpreadOf((unknown - FirstOfGroups) % _groups.Count),
        };

    public RoadTimes ToTimes()
    {
        var hours = AllHours.Select(hour => new HourOfWeek(
            _tableOfHour[hour],
            FactorOf(UnknownsOfHour(hour).Sum(unknown => Values[unknown]))
        ));
        return new RoadTimes(_before.Zone, Enumerable.Range(0, _tableCount).Select(MakeTable), hours)
        {
            TurnSeconds = _before.TurnSeconds * FactorOf(Values[Turns]),
            EndSeconds = (float)UsualEndSeconds * FactorOf(Values[Ends]),
            OffStreetSecondsPerMeter = _before.OffStreetSecondsPerMeter,
        };
    }

    /// <summary>
    /// How the log of a route's time changes with each unknown. That is the share of the time that it scales.
    /// </summary>
    /// <param name="roads">With the times of <see cref="ToTimes"/>.</param>
    public Dictionary<int, double> Gradient(RoadNetwork roads, SnappedTrip trip, Route route, IReadOnlyList<Leg> legs)
    {
        var times = roads.Times;
        var hour = times.HourOf(trip.TimeMicroseconds);
        var traffic = roads.TrafficAt(trip.TimeMicroseconds);
        var gradient = UnknownsOfHour(hour).ToDictionary(unknown => unknown, _ => 1.0);
        Span<int> unknowns = stackalloc int[2 * _groups.Levels.Count];
        var onEdges = 0.0;
        foreach (var leg in legs)
        {
            var share = (leg.To - leg.From) * traffic.SecondsOf(leg.Edge) / route.Seconds;
            onEdges += share;
            foreach (var unknown in UnknownsOfEdge(leg.Edge, _tableOfHour[hour], unknowns))
            {
                gradient[unknown] = gradient.GetValueOrDefault(unknown) + share;
            }
        }

        var sharePerSecond = times.Hours[hour].Factor / route.Seconds;
        var offStreet =
            (trip.Origin.OffStreetMeters + trip.Destination.OffStreetMeters) * times.OffStreetSecondsPerMeter;
        gradient[Ends] = times.EndSeconds * sharePerSecond;
        gradient[Turns] = Math.Max(0, 1 - onEdges - gradient[Ends] - (offStreet * sharePerSecond));
        return gradient;
    }

    private static float FactorOf(double log) => (float)Math.Exp(Math.Clamp(log, -MaxLog, MaxLog));

    private static int KindOfDay(int hour) => hour >= 5 * 24 ? 1 : 0;

    private static int PeriodOf(int hour) => (24 * KindOfDay(hour)) + PeriodStarts.Last(start => start <= hour % 24);

    /// <summary>
    /// An hour shares unknowns with the two hours on either side, and with the same hour of other days.
    /// </summary>
    private static int[] UnknownsOfHour(int hour) =>
        [
            AllWeek,
            FirstOfDay + (hour % 24),
            FirstOfDay + ((hour + 1) % 24),
            FirstOfDay + ((hour + 2) % 24),
            FirstOfKindOfDay + (24 * KindOfDay(hour)) + (hour % 24),
            FirstOfWeek + hour,
        ];

    private Span<int> UnknownsOfEdge(int edge, int table, Span<int> room)
    {
        var count = 0;
        for (var level = 0; level < _groups.Levels.Count; level++)
        {
            var group = _groups.Levels[level][edge];
            room[count] = FirstOfGroups + group;
            count++;

            // What a period does to the whole map is left to its hours.
            if (table > 0 && group != EdgeGroups.WholeMap)
            {
                room[count] = FirstOfGroups + (table * _groups.Count) + group;
                count++;
            }
        }

        return room[..count];
    }

    private float[] MakeTable(int table)
    {
        var seconds = new float[_secondsBefore.Length];
        Span<int> unknowns = stackalloc int[2 * _groups.Levels.Count];
        for (var edge = 0; edge < seconds.Length; edge++)
        {
            var log = 0.0;
            foreach (var unknown in UnknownsOfEdge(edge, table, unknowns))
            {
                log += Values[unknown];
            }

            seconds[edge] = _secondsBefore[edge] * FactorOf(log);
        }

        return seconds;
    }
}
