using MatchEngine.Core.Input;
using MatchEngine.Core.Randomness;
using MatchEngine.Core.Statistics;
using MatchEngine.Formats.Tables;
using MatchEngine.Roads;
using MatchEngine.Roads.Snapping;
using MatchEngine.Terminal;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Data.Trips;
using MatchEngine.Training.Roads.Fitting;

namespace MatchEngine.Training.Roads;

/// <summary>What <c>roads</c> does with <c>--trips</c>.</summary>
internal sealed class TripsToFit(string path, ReadOptions options)
{
    private const int LeastTrips = 20;

    /// <summary>The fit holds each trip's route in memory.</summary>
    private const int MostTrips = 200_000;
    private const int OneKeptBackIn = 5;

    private readonly MapTrips _records = new(path, Period.AllTime, options);

    public RoadNetwork FitAndJudge(RoadNetwork roads)
    {
        var trips = ChooseTrips(roads);
        var keptBack = trips[..(trips.Count / OneKeptBackIn)];
        var rest = trips[keptBack.Count..];
        var trial = ProgressBar.Run("Fitting to four fifths", report => RoadFit.Run(roads, rest, report));
        var errors = FitErrors.Measure(roads, trial, rest, keptBack);
        Console.WriteLine(
            $"Fitted to {rest.Count:N0} trips, and judged on {keptBack.Count:N0} others that were kept back:"
        );
        TextTable.Print(
            ["A trip's duration from", "Mean error", "In percent"],
            [
                Row("A straight line at the best pace", errors.StraightLine),
                Row("The roads, with one factor on all times", errors.Unfitted),
                Row("The roads, with fitted times", errors.Fitted),
            ]
        );

        var fitted = ProgressBar.Run("Fitting to all", report => RoadFit.Run(roads, trips, report));
        var hours = trips.DistinctBy(trip => roads.Times.HourOf(trip.TimeMicroseconds)).Count();
        Console.WriteLine(
            $"The file's times are fitted to all {trips.Count:N0} trips, which start in {hours} of the week's "
                + $"{RoadTimes.HoursPerWeek} hours. Other hours and untravelled streets take the fit around them."
        );
        return fitted;

        static string[] Row(string name, MeanError error) => [name, $"{error.Seconds:F0} s", $"{error.Percent:F1}%"];
    }

    /// <summary>The usable trips, in a random order that is the same in each run.</summary>
    private List<SnappedTrip> ChooseTrips(RoadNetwork roads)
    {
        var timed = SnappedTrip.Of(roads, _records.Trips);
        var offMap = timed.Count(trip => trip.GapMeters > Snap.OnMapMeters);
        var usable = timed.FindAll(trip => trip.IsUsable);
        var dropped = _records.Dropped;
        dropped.Add("have no duration", _records.Trips.Count - timed.Count);
        dropped.Add($"start or end over {Snap.OnMapMeters} m from these streets", offMap);
        dropped.Add($"end within {SnappedTrip.LeastMeters} m of their start", timed.Count - offMap - usable.Count);
        dropped.Add($"were drawn at random, to leave the {MostTrips:N0} that a fit takes", usable.Count - MostTrips);
        Console.WriteLine($"Read {_records.Count:N0} trips from {path}.");
        dropped.Print("trips");
        if (usable.Count < LeastTrips)
        {
            throw new BadInputException($"{path}: {WhyTooFew(timed, offMap, usable.Count)}");
        }

        return
        [
            .. usable
                .Index()
                .OrderBy(one => new FastRandom(one.Index).NextBits())
                .Take(MostTrips)
                .Select(one => one.Item),
        ];
    }

    private string WhyTooFew(List<SnappedTrip> timed, int offMap, int usable)
    {
        if (timed.Count == 0 && _records.Trips.Count > 0)
        {
            return "no trip has a duration. If the file has one, name it: --column seconds=HEADER or "
                + "--column dropoff_time=HEADER.";
        }

        if (offMap > timed.Count / 2)
        {
            var km = Quantile.Median(timed.Select(trip => trip.GapMeters)) / 1000;
            return $"these trips seem to be of another city. {offMap:N0} of the {timed.Count:N0} lie off the extract's "
                + $"streets, typically by {km:N1} km. Check the extract, and the order of latitude and longitude.";
        }

        return $"a fit needs at least {LeastTrips} trips on these streets, and the file has {usable}.";
    }
}
