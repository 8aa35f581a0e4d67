using System.Diagnostics;
using MatchEngine.Harness;
using MatchEngine.V1;

namespace MatchEngine.Benchmarks;

internal enum Ground
{
    StraightLines,

    /// <summary>A generated map of a million directed streets, with advice on.</summary>
    Roads,
}

/// <summary><see cref="MapTraffic"/> in batches on the real server, with Redis and the general model.</summary>
internal sealed class Megacity : IDisposable
{
    private const int FullSize = 50_000;
    private const int EventsInRequest = 500;
    private const int WarmUpRounds = 40;

    private readonly Deployment _deployment = new();
    private IList<Match> _lastMatches = [];

    private Megacity(MapTraffic traffic) => Traffic = traffic;

    public MapTraffic Traffic { get; }

    public ServeProcess Engine { get; private set; } = null!;

    public static async Task<double> SpeedAsync(Ground ground)
    {
        using var city = await StartAsync(ground);
        var rounds = await city.RunAsync(60, TimeSpan.Zero);
        return 2 * rounds.Count / rounds.Sum(round => round.Whole.TotalSeconds);
    }

    /// <summary>The tick that runs a round, as its caller times it, with the city held to a speed.</summary>
    public static async Task<double> RoundP99Async(Ground ground, int count, double overRealTime)
    {
        using var city = await StartAsync(ground);
        var rounds = await city.RunAsync(count, TimeSpan.FromSeconds(2 / overRealTime));
        var ticks = rounds.ConvertAll(round => round.Tick.TotalMilliseconds);
        var megabytes = Process.GetProcessById(city.Engine.Process.Id).PeakWorkingSet64 / 1e6;
        Rounds.Note(
            $"The median round took {Rounds.Median(ticks):F0} ms, and the longest {ticks.Max():F0}. "
                + $"The engine's peak was {megabytes:F0} MB."
        );
        return Rounds.Percentile(ticks, 99);
    }

    /// <summary>
    /// The engine's peak memory over half an hour in which no pickup is reported. The oldest match that is still live
    /// must then be known.
    /// </summary>
    public static async Task<double> MegabytesAsync(Ground ground)
    {
        const int roundsOfGrace = 450;
        using var city = await StartAsync(ground);
        await city.RunAsync(roundsOfGrace, TimeSpan.Zero);
        var oldest = city._lastMatches;
        await city.RunAsync(roundsOfGrace - 1, TimeSpan.Zero);

        var declines = await city.Engine.DecideAsync(
            oldest.Select(match => Events.Decline(match.RightJobId).At(city.Traffic.Now))
        );
        Assert.NotEmpty(declines.Outcomes);
        Assert.All(declines.Outcomes, outcome => Assert.Equal(JobState.Waiting, outcome.State));
        return Process.GetProcessById(city.Engine.Process.Id).PeakWorkingSet64 / 1e6;
    }

    public static async Task<double> TenfoldAsync()
    {
        using var large = await StartAsync(Ground.StraightLines);
        using var small = await StartAsync(Ground.StraightLines, FullSize / 10);

        // So that both engines have had as many events to warm up on.
        await small.RunAsync(9 * WarmUpRounds, TimeSpan.Zero);
        return await Rounds.RatioAsync(
            "ms for 20 s of the city, and of a tenth of it",
            () => TimeAsync(large),
            () => TimeAsync(small),
            rounds: 5,
            warmUps: 0
        );

        static async Task<double> TimeAsync(Megacity city) =>
            (await city.RunAsync(10, TimeSpan.Zero)).Sum(round => round.Whole.TotalMilliseconds);
    }

    /// <summary>
    /// The longest call while 5,000 riders and 5,000 drivers within 200 m are matched, in five such crowds.
    /// </summary>
    public static async Task<double> StadiumAsync(Ground ground)
    {
        const int crowd = 5000;
        using var city = await StartAsync(ground, FullSize / 10);
        List<double> longest = [];
        for (var stadium = 1; stadium <= 5; stadium++)
        {
            // Each stadium is outside the city, and with roads it is on their map.
            var km = ground == Ground.Roads ? 8 + (4 * stadium) : 50 * stadium;
            var before = (await city.Engine.StatusAsync()).Matches;
            await city.SendAsync(Enumerable.Range(0, 2 * crowd).Select(index => city.Traffic.InCrowd(km, index)));
            List<double> calls = [];
            while ((await city.Engine.StatusAsync()).Matches < before + (0.95 * crowd) && calls.Count < 100)
            {
                calls.Add((await city.TickAsync()).TotalMilliseconds);
            }

            Assert.True(calls.Count < 100);
            Rounds.Note($"Crowd {stadium}: {calls.Count} rounds, the longest of {calls.Max():F0} ms.");
            longest.Add(calls.Max());
        }

        return longest.Max();
    }

    public void Dispose()
    {
        if (Traffic.AdviceGiven > 0)
        {
            Rounds.Note(
                $"For {Traffic.Riders:N0} riders, {Traffic.AdviceGiven:N0} drivers were advised, "
                    + $"and {Traffic.AdviceHeeded:N0} followed."
            );
        }

        _deployment.Dispose();
    }

    public static async Task<Megacity> StartAsync(Ground ground, int drivers = FullSize)
    {
        var advises = ground == Ground.Roads;
        var city = new Megacity(new MapTraffic(drivers, hasBusyDistricts: advises));
        var deployment = city._deployment;
        var roads = ground == Ground.Roads ? RoadSpeed.Million.Value : null;
        deployment.Options.Clear();
        deployment.Options.AddRange("--market", MapTraffic.WriteMarket(deployment.Folder, roads, advises));
        await deployment.UseRedisAsync("--appendfsync", "everysec");
        city.Engine = await deployment.AddReplicaAsync();
        await city.RunAsync(WarmUpRounds, TimeSpan.Zero);
        return city;
    }

    /// <param name="pace">The least time that a round takes.</param>
    public async Task<List<(TimeSpan Whole, TimeSpan Tick)>> RunAsync(int count, TimeSpan pace)
    {
        List<(TimeSpan, TimeSpan)> times = [];
        for (var round = 0; round < count; round++)
        {
            var paced = Task.Delay(pace);
            var whole = Stopwatch.StartNew();
            await SendAsync(Traffic.EventsOfRound());
            var tick = await TickAsync();
            times.Add((whole.Elapsed, tick));
            await paced;
        }

        Traffic.CheckMatches(await Engine.StatusAsync());
        return times;
    }

    /// <summary>Runs rounds whose pickups are reported. To be quick, each driver sends one fix a minute.</summary>
    public async Task AddHistoryAsync(int rounds)
    {
        PriorityQueue<Event, DateTimeOffset> pickups = new();
        for (var round = 0; round < rounds; round++)
        {
            var events = Traffic.EventsOfRound(hasFixes: round % 30 < 2);
            while (pickups.TryPeek(out _, out var due) && due <= Traffic.Now)
            {
                events.Add(pickups.Dequeue().At(Traffic.Now));
            }

            await SendAsync(events);
            await TickAsync();
            foreach (var match in _lastMatches)
            {
                pickups.Enqueue(MapEvents.PickedUp(match.LeftJobId), Traffic.Now + match.PickupTime.ToTimeSpan());
            }
        }
    }

    private Task<long> SendAsync(IEnumerable<Event> events) =>
        Calls.StreamAsync(Engine.Client.Service, [.. events.Chunk(EventsInRequest).Select(Events.Request)]);

    private async Task<TimeSpan> TickAsync()
    {
        var call = Stopwatch.StartNew();
        var response = await Engine.DecideAsync(Traffic.Tick());
        var time = call.Elapsed;
        _lastMatches = response.Matches;
        Traffic.NoteAnswer(response);
        Traffic.EndRound();
        return time;
    }
}
