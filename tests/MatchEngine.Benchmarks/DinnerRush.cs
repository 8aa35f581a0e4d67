using System.Diagnostics;
using MatchEngine.Client;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Delivery;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.Server.Commands.Demo;

namespace MatchEngine.Benchmarks;

/// <summary>
/// A city's couriers at dinner time, on a million directed streets, through the real server with Redis and the general
/// model. An order comes each second for every 500 couriers, which keeps nearly all of them busy.
/// </summary>
internal static class DinnerRush
{
    private const int FullSize = 10_000;
    private const double CouriersPerSquareKm = 8;
    private const int CouriersPerRestaurant = 3;
    private const double DeliveryAreaKm = 4;
    private const long Start = 1_600_000_000_000_000;

    // The rush is timed once it has filled the runs.
    private const int WarmUpMinutes = 20;
    private const int TimedMinutes = 5;

    private static readonly Lazy<Task<List<TimeSpan>>> OfFullSize = new(() => RunAsync(FullSize));

    public static async Task<double> SpeedAsync() =>
        60 * TimedMinutes / (await OfFullSize.Value).Sum(round => round.TotalSeconds);

    /// <summary>A round with the events before it, as its caller times it.</summary>
    public static async Task<double> LongestRoundAsync() => (await OfFullSize.Value).Max().TotalMilliseconds;

    public static async Task<double> TenfoldAsync()
    {
        var large = await OfFullSize.Value;
        var small = await RunAsync(FullSize / 10);
        return large.Sum(round => round.TotalSeconds) / small.Sum(round => round.TotalSeconds);
    }

    private static async Task<List<TimeSpan>> RunAsync(int couriers)
    {
        var scenario = Draw(couriers);
        using var deployment = new Deployment();
        deployment.Options.Clear();
        deployment.Options.AddRange("--market", deployment.Folder.SaveMarket(scenario.Market, scenario.Roads));
        await deployment.UseRedisAsync("--appendfsync", "everysec");
        var engine = await deployment.AddReplicaAsync();
        var city = new TimedCity(engine.Client, scenario);
        List<TimeSpan> rounds = [];
        List<V1.Match> matches = [];
        while (city.TimeMicroseconds < After(WarmUpMinutes + TimedMinutes))
        {
            city.WorldTime.Reset();
            var whole = Stopwatch.StartNew();
            var made = await city.StepAsync();
            if (city.TimeMicroseconds > After(WarmUpMinutes))
            {
                rounds.Add(whole.Elapsed - city.WorldTime.Elapsed);
                matches.AddRange(made);
            }
        }

        var waiting = city.World.Result.Orders.Count(order => order.State == OrderState.Waiting);
        var busy = city.World.Couriers.OnDuty.Count(courier =>
            !courier.Run.IsEmpty || courier.FreeMicroseconds > city.TimeMicroseconds
        );
        Rounds.Note(
            $"{couriers:N0} couriers, {busy:N0} of them busy, and {waiting:N0} orders waiting: "
                + $"{matches.Count:N0} matches with {matches.Average(match => match.Stops.Count):F1} stops each. "
                + $"The median round took {Rounds.Median(rounds.Select(round => round.TotalMilliseconds)):F0} ms, and "
                + $"the engine's peak was {Process.GetProcessById(engine.Process.Id).PeakWorkingSet64 / 1e6:F0} MB."
        );
        Assert.InRange(busy, 0.9 * couriers, couriers);
        return rounds;
    }

    private static long After(double minutes) => Start + MarketClock.ToMicroseconds(60 * minutes);

    private static DeliveryScenario Draw(int couriers)
    {
        var random = new Random(1);
        var centre = RoadSpeed.MillionStreets.Centre;
        var widthKm = Math.Sqrt(couriers / CouriersPerSquareKm);
        Place[] restaurants =
        [
            .. Enumerable.Range(0, couriers / CouriersPerRestaurant).Select(_ => Around(centre, widthKm)),
        ];
        var perMinute = 60 * couriers / 500;
        TripRequest[] orders =
        [
            .. Enumerable.Range(0, perMinute * (WarmUpMinutes + TimedMinutes + 1)).Select(DrawOrder),
        ];
        Shift[] shifts =
        [
            .. Enumerable.Range(0, couriers).Select(_ => new Shift(Start, After(180), Around(centre, widthKm))),
        ];
        var settings = new MapSettings(MinutesPerKm: 3.2, 0.3, LossCost: 30, 0.1).ForDelivery() with
        {
            Reposition = true,
        };
        return new DeliveryScenario(new MapMarket("town", settings), orders, shifts)
        {
            Roads = RoadSpeed.Million.Value,
        };

        // A tenth of the restaurants get about a third of the orders.
        TripRequest DrawOrder(int index)
        {
            var minute = index / (double)perMinute;
            var restaurant = restaurants[(int)(Math.Pow(random.NextDouble(), 2) * restaurants.Length)];
            return new TripRequest(After(minute), restaurant, Around(restaurant, DeliveryAreaKm), Seconds: 0, Fare: 10)
            {
                ReadyMicroseconds = After(minute + 3 + (14 * random.NextDouble())),
            };
        }

        Place Around(Place middle, double sideKm) =>
            new(
                middle.Latitude + ((random.NextDouble() - 0.5) * sideKm / Place.KmPerDegree),
                middle.Longitude
                    + ((random.NextDouble() - 0.5) * sideKm / Place.KmPerDegree / double.CosPi(middle.Latitude / 180))
            );
    }

    /// <summary>It notes how long the simulated city itself takes, which is no part of the engine's time.</summary>
    private sealed class TimedCity(MatchEngineClient client, DeliveryScenario scenario)
        : ServedDelivery(client, scenario)
    {
        public Stopwatch WorldTime { get; } = new();

        protected override void Step(List<TimedEvent> events) => Timed(() => base.Step(events));

        protected override void NoteMatch(V1.Match match) => Timed(() => base.NoteMatch(match));

        protected override void NoteAdvice(string jobId, Place destination) =>
            Timed(() => base.NoteAdvice(jobId, destination));

        private void Timed(Action ofWorld)
        {
            WorldTime.Start();
            ofWorld();
            WorldTime.Stop();
        }
    }
}
