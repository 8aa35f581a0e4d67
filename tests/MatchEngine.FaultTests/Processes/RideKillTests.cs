using Grpc.Core;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.FaultTests.Processes;

/// <summary>Rides that go wrong on the road, each at a place of its own, with a real engine killed in their middle.</summary>
public class RideKillTests
{
    private static readonly DateTimeOffset Start = new(2020, 1, 1, 8, 0, 0, TimeSpan.Zero);

    [Theory]
    [InlineData(StoreKind.Sqlite)]
    [InlineData(StoreKind.Redis)]
    public async Task Each_ride_comes_out_right_after_a_kill(StoreKind kind)
    {
        using var store = await TestStore.CreateAsync(kind);
        using var first = await StartAsync(store);
        await SendAsync(first, 0, Rider("short-trip", 0), Driver("early1", 4.4).Of("early"));
        await SendAsync(first, 0, Rider("impatient", 100).Living(120), Driver("gives-up", 101.1));
        await SendAsync(first, 0, Rider("missed", 200), Driver("asleep", 201));
        await SendAsync(first, 0, Rider("carried", 300), Driver("silent", 301), Driver("second", 302));
        await SendAsync(first, 0, Driver("busy", 400).ReadyAt(Start.AddSeconds(480)), Fix("busy", 403));
        await SendAsync(first, 0, Driver("far", 508), Driver("near", 501), Rider("tap1", 600).Of("ann"));
        var offers = (await first.DecideAsync(Tick().At(Start))).Matches;
        await SendAsync(first, 4, Accept("early1"), Accept("gives-up"), Fix("far", 500));
        await SendAsync(first, 20, Accept("second"), Tick());
        await first.Process.StopAsync(RunningProgram.Kill);

        using var engine = await StartAsync(store);
        await SendAsync(engine, 22, Rider("hails", 500), Tick(), Accept("near"));
        await SendAsync(engine, 22, Rider("at-a", 400), Rider("at-b", 403));
        var late = await SendAsync(engine, 22, Accept("asleep"), Assign("missed", "asleep"));
        var tap = await SendAsync(engine, 22, Rider("tap2", 600, fare: 20).Of("ann").ReadyAt(Start.AddSeconds(23)));
        var silent = offers.Single(offer => offer.RightJobId == "silent").MatchId;
        await SendAsync(engine, 24, PickedUp("carried", silent), Tick(), Accept("busy"));
        await SendAsync(engine, 300, Decline("gives-up"), Driver("free", 100.3), Tick(), Accept("free"));
        await SendAsync(engine, 420, Driver("early2", 3).Of("early"), Rider("beside", 3), Tick());

        Assert.True(late[0].TooLate && tap[0].Duplicate);
        Assert.Equal(20, (await engine.JobAsync("tap1")).Trip.Value);
        Assert.Equal(JobState.Waiting, (await engine.JobAsync("second")).State);
        string[] riders = ["beside", "impatient", "missed", "carried", "at-a", "hails"];
        var jobs = await Task.WhenAll(riders.Select(engine.JobAsync));
        Assert.Equal(["early2", "free", "asleep", "silent", "busy", "near"], jobs.Select(job => job.Match?.RightJobId));
    }

    [Fact]
    public async Task At_the_limit_of_live_matches_new_jobs_are_refused_until_one_closes()
    {
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        using var engine = await StartAsync(store, "--max-live-matches", "1");
        await SendAsync(engine, 0, Rider("r1", 0), Driver("d1", 0), Tick());

        var refusal = await Assert.ThrowsAsync<RpcException>(() => SendAsync(engine, 1, Rider("r2", 0)));
        await SendAsync(engine, 2, DroppedOff("r1"));

        Assert.Equal(StatusCode.ResourceExhausted, refusal.StatusCode);
        Assert.Contains("--max-live-matches", refusal.Status.Detail, StringComparison.Ordinal);
        Assert.Equal(JobState.Waiting, (await SendAsync(engine, 3, Rider("r2", 0)))[0].State);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_full_market_takes_the_job_that_comes_after_a_match_has_run_out(bool isAccepted)
    {
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        using var engine = await StartAsync(store, "--max-live-matches", "1");
        await SendAsync(engine, 0, Rider("r1", 0), Driver("d1", 0), Tick(), isAccepted ? Accept("d1") : Tick());

        Assert.Equal(JobState.Waiting, (await SendAsync(engine, 7200, Rider("r2", 0)))[0].State);
    }

    private static Task<ServeProcess> StartAsync(TestStore store, params string[] options)
    {
        MarketFile.Write(store.Folder["town.json"], Town(settings: Settings with { OfferSeconds = 15 }));
        return ServeProcess.StartAsync(["--market", store.Folder["town.json"], .. store.Options, .. options]);
    }

    private static async Task<IList<Outcome>> SendAsync(ServeProcess engine, int second, params Event[] events) =>
        (await engine.DecideAsync(events.Select(message => message.At(Start.AddSeconds(second))))).Outcomes;
}
