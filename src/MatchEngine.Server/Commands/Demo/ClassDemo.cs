using MatchEngine.Client;
using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Input;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Formats.Text;
using MatchEngine.Server.Commands.Send;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>Runs a real engine on simulated arrivals of a class market, and compares its result with greedy.</summary>
internal static class ClassDemo
{
    private const int BatchEvents = 250;
    private const int MatchesShown = 15;

    /// <summary>The demo is an hour long, unless the market has more arrivals than this in an hour.</summary>
    private const double MostArrivals = 100_000;

    private static readonly TimeSpan PauseAfterShowing = TimeSpan.FromMilliseconds(200);
    private static readonly long StartMicroseconds = UnixTime.ToMicroseconds(MapDemo.Start);

    public static async Task RunAsync(ServedFile file, ClassMarket market, int seed, bool watch)
    {
        var arrivalsPerHour = market.Classes.Sum(jobClass => jobClass.ArrivalRate) * 3600 / market.TimeUnitSeconds;
        var length = TimeSpan.FromHours(Math.Min(1, MostArrivals / arrivalsPerHour));
        var traffic = new DemoTraffic(market, StartMicroseconds, length, seed);
        if (!traffic.Jobs.Any(job => market.Classes[job.JobClass].Side == Side.Left))
        {
            throw new BadInputException(
                $"{file.FilePath}: no job came to the left side in an hour. Use matchengine-train evaluate instead."
            );
        }

        ClassDemoOutput.PrintIntroduction(market, traffic);
        await DemoEngine.RunAsync(
            _ => file,
            async (engine, client) =>
            {
                var served = await ServeAsync(client, market, traffic, length / MatchesShown, engine.StopRequested);
                ClassDemoOutput.PrintResults(served, MatchGreedily(market, traffic));
                if (watch)
                {
                    var live = new LiveTraffic(client, market, traffic.LastingJobIds.Where(served.IsMatched));
                    await DemoEngine.WatchAsync(engine, stopping => live.RunAsync(traffic, seed, stopping));
                }
                else
                {
                    ClassDemoOutput.PrintNextSteps(market, file);
                }
            }
        );
    }

    private static async Task<DemoScore> ServeAsync(
        MatchEngineClient client,
        ClassMarket market,
        DemoTraffic traffic,
        TimeSpan showEvery,
        CancellationToken interrupted
    )
    {
        var score = new DemoScore(market, traffic);
        var nextShown = UnixTime.ToDateTime(StartMicroseconds) + (showEvery / 2);
        ClassDemoOutput.PrintMatchHeader();

        // Like a real rider, a simulated one does not cancel once it has heard of its match.
        // The filter is lazy, so each batch sees the matches of those before it.
        var events = traffic.Events.Where(logged => !score.IsMatched(logged.JobId));
        foreach (var batch in events.Chunk(BatchEvents))
        {
            var request = new DecideRequest { Market = market.Name, Events = { batch.Select(CheckedLog.ToMessage) } };
            var response = await client.DecideAsync(request, interrupted);
            foreach (var match in response.Matches)
            {
                score.Add(match);
                if (match.Time.ToDateTimeOffset() >= nextShown)
                {
                    nextShown += showEvery;
                    ClassDemoOutput.PrintMatch(match, score.Matches);
                    await Task.Delay(PauseAfterShowing, interrupted);
                }
            }
        }

        return score;
    }

    private static DemoScore MatchGreedily(ClassMarket market, DemoTraffic traffic)
    {
        var score = new DemoScore(market, traffic);
        var state = new MarketState(market);
        var dispatcher = new QueueDispatcher(state, new GreedyPolicy(market));
        var matcher = new Matcher(state, dispatcher, new MatchAuthor("greedy", "demo"));
        var checks = new ClassEventChecks(market);
        var effects = new List<Effect>();
        foreach (var logged in traffic.Events)
        {
            var checkedEvent = checks.Check(CheckedLog.ToMessage(logged));
            effects.Clear();
            matcher.Apply(checkedEvent.Event, logged.TimeMicroseconds, effects);
            foreach (var matched in effects.OfType<Effect.Matched>())
            {
                score.Add(Messages.ToMessage(matched.Match));
            }
        }

        return score;
    }
}
