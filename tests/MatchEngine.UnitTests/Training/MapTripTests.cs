using MatchEngine.Core.Input;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Formats.Tables;
using MatchEngine.Formats.Trips;
using MatchEngine.Training.Data.Periods;
using MatchEngine.Training.Data.Trips;

namespace MatchEngine.UnitTests.Training;

public sealed class MapTripTests : IDisposable
{
    private const long Day = TimeSpan.MicrosecondsPerDay;

    private static readonly MapAssumptions Usual = new(RiderPatienceMinutes: 5, DriverPatienceMinutes: 15);

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    /// <summary>The yellow layouts of 2009, 2010 to 2014 and 2015 to 2016, the green one, and our own.</summary>
    [Theory]
    [InlineData(
        "vendor_name,Trip_Pickup_DateTime,Trip_Dropoff_DateTime,Passenger_Count,Trip_Distance,Start_Lon,Start_Lat,Rate_Code,store_and_forward,End_Lon,End_Lat,Payment_Type,Fare_Amt,surcharge,mta_tax,Tip_Amt,Tolls_Amt,Total_Amt\n"
            + "V,2024-03-01 18:00:00,2024-03-01 18:10:00,1,2,8.01,47.01,,,8.02,47.02,CASH,9.5,0,,1,0,10.5"
    )]
    [InlineData(
        "vendor_id, pickup_datetime, dropoff_datetime, passenger_count, trip_distance, pickup_longitude, pickup_latitude, rate_code, store_and_fwd_flag, dropoff_longitude, dropoff_latitude, payment_type, fare_amount, surcharge, mta_tax, tip_amount, tolls_amount, total_amount\n\n"
            + "V,2024-03-01 18:00:00,2024-03-01 18:10:00,1,2,8.01,47.01,1,N,8.02,47.02,CSH,9.5,0,0,1,0,10.5"
    )]
    [InlineData(PointTrips.Header + "\n2024-03-01 18:00:00,2024-03-01 18:10:00,47.01,8.01,47.02,8.02,9.5")]
    [InlineData(
        "VendorID,lpep_pickup_datetime,Lpep_dropoff_datetime,Store_and_fwd_flag,RateCodeID,Pickup_longitude,Pickup_latitude,Dropoff_longitude,Dropoff_latitude,Passenger_count,Trip_distance,Fare_amount,Extra,MTA_tax,Tip_amount,Tolls_amount,Ehail_fee,Total_amount,Payment_type,Trip_type \n"
            + "2,2024-03-01 18:00:00,2024-03-01 18:10:00,N,1,8.01,47.01,8.02,47.02,1,2,9.5,0,0,1,0,,10.5,1,1,,"
    )]
    [InlineData(
        "time,pickup_latitude,pickup_longitude,dropoff_latitude,dropoff_longitude,seconds,fare\n"
            + "2024-03-01T18:00:00Z,47.01,8.01,47.02,8.02,600,9.5"
    )]
    [InlineData(
        "request_time,pickup_time,dropoff_time,o_lat,o_lon,d_lat,d_lon,price\n"
            + "2024-03-01 18:00,2024-03-01 18:05,2024-03-01 18:15,47.01,8.01,47.02,8.02,9.5"
    )]
    [InlineData(
        "starttime,stoptime,start station latitude,start station longitude,end station latitude,end station longitude,price\n"
            + "2024-03-01 18:00,2024-03-01 18:10,47.01,8.01,47.02,8.02,9.5"
    )]
    [InlineData(
        "Date,Time,Pickup Lat,Pickup Long,Destination Lat,Destination Long,Duration (min),Fare\n"
            + "2024-03-01,6:00 PM,47.01,8.01,47.02,8.02,10,9.5"
    )]
    [InlineData(
        "started_at,ended_at,lat_from,lng_from,lat_to,lng_to,fare\n"
            + "2024-03-01 18:00,2024-03-01 18:10,47.01,8.01,47.02,8.02,9.5"
    )]
    public void Each_known_layout_gives_the_same_trip(string text) =>
        Assert.Equal(
            [new RecordedTrip(PointTrips.Start, new(47.01, 8.01), new(47.02, 8.02), 600, 9.5)],
            Read(text).Trips
        );

    [Theory]
    [InlineData(47, 8, 1)]
    [InlineData(-16.8, 180, 15_000)]
    [InlineData(51.5, 0, 0.0001)]
    public void Bad_trips_are_counted_by_cause_anywhere_and_in_any_currency(
        double latitude,
        double longitude,
        double currency
    )
    {
        var sound = PointTrips.Draw(1000, latitude, longitude, currency);
        var trip = sound.First(trip => trip.Seconds > 600);
        var abroad = new Place(latitude - 3, 100);
        (string Cause, string Row)[] bad =
        [
            ("lack a pickup", "2024-03-01 18:00:00,2024-03-01 18:10:00,,,,,5"),
            ("cannot be read", PointTrips.Row(trip) + ",a field too many"),
            ("at 0, 0", PointTrips.Row(trip with { Dropoff = default })),
            ("out of range", PointTrips.Row(trip with { Pickup = new Place(404, 8) })),
            ("before they start", PointTrips.Row(trip with { Seconds = -5 })),
            ("no time", PointTrips.Row(trip with { Seconds = 0 })),
            ("more than 4 hours", PointTrips.Row(trip with { Seconds = 80_000 })),
            ("faster", PointTrips.Row(trip with { Seconds = 5 })),
            ("negative fare", PointTrips.Row(trip with { Fare = -currency })),
            ("end far from the rest", PointTrips.Row(trip with { Pickup = abroad, Dropoff = abroad })),
            ("fare far above", PointTrips.Row(trip with { Fare = 3000 * currency })),
            ("date far", PointTrips.Row(trip with { TimeMicroseconds = PointTrips.Start - Day })),
        ];

        var records = Read(string.Join('\n', bad.Select(entry => entry.Row).Prepend(PointTrips.Table(sound))));
        var draft = new MapDraft(records.Trips, Usual);

        Assert.Equal(sound, draft.Trips);
        Assert.Equal(bad.Length, records.Dropped.Counts.Count);
        Assert.All(bad.Zip(records.Dropped.Counts.Keys), pair =>
            Assert.Contains(pair.First.Cause, pair.Second, StringComparison.Ordinal)
        );
        Assert.Empty(draft.EstimateNotes);
        Assert.Equal(3, draft.Settings.MinutesPerKm, 0.02);
        var scale = sound.Average(trip => trip.Fare) / 12.5;
        Assert.Equal(0.3, draft.Settings.WaitCostPerMinute / scale, 0.003);
        Assert.Equal(3, draft.Settings.LossCost / scale, 0.03);
        Assert.Equal(0.1, draft.Settings.PickupCostPerMinute / scale, 0.001);
    }

    [Fact]
    public void A_small_town_250_km_away_and_a_long_trip_to_it_are_kept()
    {
        var town = PointTrips.Draw(30, latitude: 49.25);
        var city = PointTrips.Draw(1000);
        var between = city[500] with { Dropoff = town[0].Dropoff, Seconds = 4.5 * 3600, Fare = 500 };

        Assert.Empty(Read(PointTrips.Table([.. city, .. town, between])).Dropped.Counts);
    }

    [Fact]
    public void A_run_of_trips_on_one_wrong_date_is_dropped_and_a_second_evening_is_not()
    {
        var evening = PointTrips.Draw(2000);
        var second = evening.Select(trip => trip with { TimeMicroseconds = trip.TimeMicroseconds + (30 * Day) });
        var reset = evening[..30].Select(trip => trip with { TimeMicroseconds = trip.TimeMicroseconds - (3000 * Day) });

        var records = Read(PointTrips.Table([.. evening, .. second, .. reset]));

        Assert.Equal((4000, PointTrips.Start), (records.Trips.Count, records.Trips[0].TimeMicroseconds));
    }

    [Theory]
    [InlineData(200, 100, 0)]
    [InlineData(30, 1000, 0)]
    [InlineData(300, 700, 1000)]
    public void Trips_that_are_spread_thinly_are_all_kept(int count, int days, int onOneEvening)
    {
        var random = new Random(count);
        var thin = PointTrips.Draw(count).ConvertAll(trip => trip.Later(-random.NextInt64(days * Day)));

        var records = Read(PointTrips.Table([.. thin, .. PointTrips.Draw(onOneEvening)]));

        Assert.Equal(count + onOneEvening, records.Trips.Count);
    }

    [Fact]
    public void A_silent_day_among_thin_records_is_no_gap()
    {
        var random = new Random(1);
        var times = Enumerable.Range(0, 200).Select(_ => random.NextInt64(100 * Day)).Order();

        Assert.Single(RecordedPeriods.Find(times).Periods);
    }

    [Theory]
    [InlineData("time")]
    [InlineData("event")]
    [InlineData("job_id")]
    public void An_event_log_that_lacks_a_column_is_told_which(string column)
    {
        var log = "time,event,job_id,class,location_latitude,location_longitude\n5,arrival,r1,rider,47.01,8.01";

        var error = Assert.Throws<BadInputException>(() =>
            Read(log.Replace(column, "other", StringComparison.Ordinal))
        );

        Assert.Contains($"no column is named {column}", error.Message, StringComparison.Ordinal);
        Assert.DoesNotContain("pickup", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_lone_date_that_is_asked_for_is_kept()
    {
        var trips = PointTrips.Draw(100);
        var path = _folder.Write("trips.csv", PointTrips.Table([trips[0].Later(-30 * Day), .. trips]));

        Assert.Equal(100, new MapTrips(path, Period.AllTime).Trips.Count);
        Assert.Equal(101, new MapTrips(path, new Period(0, long.MaxValue)).Trips.Count);
    }

    [Fact]
    public void An_extract_of_the_trips_under_way_starts_where_it_holds_every_trip()
    {
        var start = PointTrips.Start + TimeSpan.MicrosecondsPerHour;
        var all = PointTrips.Draw(3600);
        var underWay = all.Where(trip => trip.TimeMicroseconds + (trip.Seconds * 1e6) >= start);

        var records = Read(PointTrips.Table(underWay));

        Assert.InRange(records.Trips[0].TimeMicroseconds, start, start + 10_000_000);
        Assert.Contains("under way", Assert.Single(records.Dropped.Counts.Keys), StringComparison.Ordinal);
        Assert.Empty(Read(PointTrips.Table(all.Select(trip => trip with { Seconds = 600 }))).Dropped.Counts);
    }

    [Fact]
    public void Missing_durations_and_fares_follow_those_of_the_other_trips()
    {
        var whole = PointTrips.Draw(300, currency: 1000);
        var recorded = whole.Select(
            (trip, index) =>
                new RecordedTrip(
                    trip.TimeMicroseconds,
                    trip.Pickup,
                    trip.Dropoff,
                    index % 2 == 0 ? null : trip.Seconds,
                    index % 3 == 0 ? null : trip.Fare
                )
        );

        var draft = new MapDraft([.. recorded], Usual);

        Assert.All(whole.Zip(draft.Trips), pair =>
        {
            Assert.Equal(pair.First.Seconds, pair.Second.Seconds, 1.5);
            Assert.Equal(1, pair.Second.Fare / pair.First.Fare, 0.005);
        });
        Assert.Contains("duration of 150 trips", draft.EstimateNotes[0], StringComparison.Ordinal);
        Assert.Contains("fare of 100 trips", draft.EstimateNotes[1], StringComparison.Ordinal);
    }

    [Fact]
    public void With_no_duration_and_no_fare_at_all_the_pace_is_the_given_one_and_the_rest_is_assumed()
    {
        var trip = new RecordedTrip(0, new Place(47, 8), new Place(47 + (1.5 / Place.KmPerDegree), 8), null, Fare: 0);

        var draft = new MapDraft([trip], Usual with { MinutesPerKm = 2, LossCost = 7 });

        Assert.Equal((180, 7.5), (draft.Trips[0].Seconds, draft.Trips[0].Fare));
        Assert.Equal((2, 7), (draft.Settings.MinutesPerKm, draft.Settings.LossCost));
        Assert.Equal(2, draft.EstimateNotes.Count(note => note.Contains("an assumption", StringComparison.Ordinal)));
    }

    [Fact]
    public void Rounded_times_are_spread_and_give_no_durations()
    {
        var rows =
            from trip in Enumerable.Range(0, 100)
            let start = new DateTime(2024, 3, 1).AddMinutes(trip / 30 * 15)
            select $"\n{start:s},{start.AddMinutes(trip % 2 * 15):s},47.01,8.01,47.02,8.02,$9.50";

        var trips = Read(PointTrips.Header + string.Concat(rows)).Trips;

        Assert.Equal(100, trips.DistinctBy(trip => trip.TimeMicroseconds).Count());
        Assert.All(trips, trip => Assert.Equal((null, 9.5), (trip.Seconds, trip.Fare)));
    }

    [Fact]
    public void Durations_in_minutes_are_refused_until_their_column_is_named()
    {
        var trips = PointTrips.Draw(100);
        TripFile.Write(_folder["minutes.csv"], trips.Select(trip => trip with { Seconds = trip.Seconds / 60 }));
        var text = File.ReadAllText(_folder["minutes.csv"]).Replace("seconds", "duration", StringComparison.Ordinal);
        var named = new ReadOptions { Headers = new Dictionary<Column, string> { [TripColumns.Minutes] = "duration" } };

        var error = Assert.Throws<BadInputException>(() => Read(text));

        Assert.Contains("--column minutes=HEADER", error.Message, StringComparison.Ordinal);
        Assert.Equal(
            trips.Select(trip => trip.Seconds),
            Read(text, named).Trips.Select(trip => Math.Round(trip.Seconds!.Value))
        );
    }

    [Theory]
    [InlineData(PointTrips.Header + "\n839.76,839.77,47.123,8,47,8,5", "line 2: time is '839.76'")]
    [InlineData(PointTrips.Header + "\n2024-03-01,2024-03-01,47.123 N,8,47,8,5", "pickup_latitude is not a number")]
    [InlineData(PointTrips.Header + "\n2024-03-01,2024-03-01,47.123,8,47,8,five", "fare is 'five'")]
    [InlineData("time,y,x\n2024-03-01,47.123,8", "--column pickup_latitude=HEADER")]
    public void A_file_that_is_misread_is_refused_and_no_place_is_quoted(string text, string message)
    {
        var error = Assert.Throws<BadInputException>(() => Read(text));

        Assert.Contains(message, error.Message, StringComparison.Ordinal);
        Assert.DoesNotContain("47.123", error.Message, StringComparison.Ordinal);
    }

    private MapTrips Read(string text, ReadOptions? options = null) =>
        new MapTrips(_folder.Write("trips.csv", text), Period.AllTime, options);
}
