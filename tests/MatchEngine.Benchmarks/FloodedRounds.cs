using System.Diagnostics;
using MatchEngine.Core.Markets;
using MatchEngine.Harness;
using MatchEngine.Roads;
using MatchEngine.V1;
using Mode = MatchEngine.V1.Mode;

namespace MatchEngine.Benchmarks;

/// <summary>Rounds among 20,000 riders and 20,000 drivers of each <see cref="Flood"/>.</summary>
internal static class FloodedRounds
{
    private const int Jobs = 20_000;

    /// <summary>These take a minute, in which every rider looks for partners three times.</summary>
    private const int RoundsOfFlood = 30;

    private static readonly Lazy<RoadNetwork> Roads = new(FloodedTown.BuildRoads);
    private static readonly MapSettings[] Services = [MapEvents.Settings, MapEvents.Settings.ForDelivery()];

    /// <summary>The rounds of riders whose needs nobody meets. It gives the worst case.</summary>
    public static async Task<double> TenfoldAsync(bool withArrivals)
    {
        List<double> ratios = [];
        foreach (var flood in new[] { Flood.TwoNeeds, Flood.ManyTags, Flood.OwnTags, Flood.HeavyLoads })
        {
            foreach (var roads in new[] { null, Roads.Value })
            {
                var ratio = await Rounds.RatioAsync(
                    $"ms for {NameOf(flood, MapEvents.Settings, roads)}, and for a tenth of it",
                    () => Task.FromResult(Time(flood, roads, Jobs, withArrivals)),
                    () => Task.FromResult(Time(flood, roads, Jobs / 10, withArrivals)),
                    rounds: 3,
                    warmUps: 1
                );
                ratios.Add(ratio);
            }
        }

        return ratios.Max();
    }

    /// <summary>Over every flood, for rides and delivery, on straight lines and on roads.</summary>
    public static Task<double> LongestRoundAsync()
    {
        WarmUp();
        var cases =
            from flood in System.Enum.GetValues<Flood>()
            from settings in Services
            from roads in new[] { null, Roads.Value }
            select LongestRound(flood, settings, roads);
        return Task.FromResult(cases.Max());
    }

    /// <summary>The longest of ten changes of mode, on the real server and its live clock.</summary>
    public static async Task<double> OffSwitchAsync()
    {
        using var deployment = new Deployment();
        deployment.Options.Clear();
        deployment.Options.AddRange("--market", deployment.Folder.SaveMarket(MapEvents.Town(), roads: null));
        await deployment.UseRedisAsync("--appendfsync", "everysec");
        var engine = await deployment.AddReplicaAsync();
        await Calls.StreamAsync(engine.Client.Service, [.. TwoNeeds().Chunk(500).Select(Events.Request)]);
        Assert.Equal(2 * Jobs, (await engine.StatusAsync()).Arrivals);

        List<double> calls = [];
        for (var change = 0; change < 10; change++)
        {
            await Task.Delay(TimeSpan.FromSeconds(3.8));
            var call = Stopwatch.StartNew();
            var mode = change % 2 == 0 ? Mode.Baseline : Mode.Model;
            await engine.Client.Service.SetModeAsync(new SetModeRequest { Market = "town", Mode = mode });
            calls.Add(call.Elapsed.TotalMilliseconds);
        }

        return calls.Max();
    }

    private static IEnumerable<Event> TwoNeeds()
    {
        for (var job = 0; job < Jobs; job++)
        {
            var km = 10.0 * job / Jobs;
            var tag = job % 2 == 0 ? "xl" : "pets";
            yield return MapEvents.Rider($"r{job}", km).With(rider => rider.Needs.AddRange(["xl", "pets"]));
            yield return MapEvents.Driver($"d{job}", km).With(driver => driver.Offers.Add(tag));
        }
    }

    private static string NameOf(Flood flood, MapSettings settings, RoadNetwork? roads) =>
        $"{flood}, {(settings.IsDelivery ? "delivery" : "rides")} on {(roads is null ? "lines" : "roads")}";

    private static void WarmUp()
    {
        foreach (var settings in Services)
        {
            using var town = new FloodedTown(Flood.FewVans, settings, Roads.Value);
            town.Fill(Jobs);
            town.Tick();
        }
    }

    private static double Time(Flood flood, RoadNetwork? roads, int jobs, bool withArrivals)
    {
        using var town = new FloodedTown(flood, MapEvents.Settings, roads);
        Rounds.CollectPreparations();
        var watch = Stopwatch.StartNew();
        town.Fill(jobs);
        if (!withArrivals)
        {
            Rounds.CollectPreparations();
            watch.Restart();
        }

        for (var round = 0; round < RoundsOfFlood; round++)
        {
            town.Tick();
        }

        Assert.Equal(2 * jobs, town.State.WaitingCount);
        return watch.Elapsed.TotalMilliseconds;
    }

    private static double LongestRound(Flood flood, MapSettings settings, RoadNetwork? roads)
    {
        using var town = new FloodedTown(flood, settings, roads);
        town.Fill(flood == Flood.LongRuns ? Jobs / 10 : Jobs);
        Rounds.CollectPreparations();
        List<(double Taken, double Counted)> rounds = [];
        for (var round = 0; round < RoundsOfFlood / 6; round++)
        {
            var watch = Stopwatch.StartNew();
            town.Tick();
            rounds.Add((watch.Elapsed.TotalMilliseconds, town.MillisecondsOfWork));
        }

        var (taken, counted) = rounds.Max();
        var median = Rounds.Median(rounds.Select(round => round.Taken));
        Rounds.Note(
            $"{NameOf(flood, settings, roads)}: the longest round took {taken:F0} ms and counted {counted:F0}. "
                + $"The median took {median:F0}, and there were {town.State.Totals.Matches:N0} matches."
        );
        return taken;
    }
}
