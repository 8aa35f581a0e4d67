using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using Story = MatchEngine.IntegrationTests.Stories.Story;

namespace MatchEngine.IntegrationTests;

/// <summary>
/// Fast clocks, late messages, people who come back and bad models, with a <c>kill -9</c> in the middle.
/// </summary>
public class RealEventTests
{
    private static readonly DateTimeOffset Past = new(2015, 1, 10, 0, 0, 0, TimeSpan.Zero);

    private static DateTimeOffset Now => DateTimeOffset.UtcNow;

    [Theory]
    [InlineData(Transport.Grpc)]
    [InlineData(Transport.Json)]
    [InlineData(Transport.Kafka)]
    public Task Each_story_ends_rightly(Transport transport) =>
        Stories.RunAsync(
            transport,
            FastClock,
            SlowClockFlood,
            LateArrival,
            DeclinedPeople,
            CancelAfterMatch,
            NewerRequest,
            RepeatAndHeartbeat,
            ReorderedMoves,
            MistypedCancel,
            ClassChangesSides,
            GraphFails,
            PricesAreNotFinite,
            IdleMarket
        );

    private static async Task FastClock(Story story)
    {
        await story.SendAsync(Arrive("waits", "rider-s").Living(200), Arrive("d", "driver-n"), Arrive("r", "rider-n"));
        await story.SendAsync(Arrive("fast", "rider-s").At(Now.AddMinutes(4)));
        await story.KillAsync();

        await story.ExpectAsync(Decline("d"), outcome => !outcome.TooLate);
        await story.AssertStateAsync(JobState.Waiting, "waits", "fast", "d", "r");
        Assert.True((await story.StatusAsync()).Time.ToDateTimeOffset() <= Now);
    }

    /// <summary>Events that all come late must not hold the clock back.</summary>
    private static async Task SlowClockFlood(Story story)
    {
        await story.SendAsync(Arrive("r", "rider-n").Living(2));
        var flood = 0;
        await Wait.UntilAsync(async () =>
        {
            await story.SendAsync(Arrive($"slow{flood++}", "rider-s").At(Now.AddHours(-1)));
            return (await story.JobAsync("r")).State == JobState.Expired;
        });
    }

    private static async Task LateArrival(Story story)
    {
        await story.SendAsync(Arrive("d", "driver-n"));
        await story.KillAsync();

        var late = Arrive("late", "rider-n").Living(120).At(Now.AddHours(-1));
        await story.ExpectAsync(late, outcome => outcome.State == JobState.Expired);
        await story.ExpectAsync(late, outcome => outcome is { State: JobState.Expired, Repeat: true });
        await story.SendAsync(Arrive("in-time", "rider-n").Living(4000).At(Now.AddHours(-1)));
        await story.AssertStateAsync(JobState.Expired, "late");
        Assert.Equal("in-time", (await story.JobAsync("d")).Match.LeftJobId);
    }

    private static async Task DeclinedPeople(Story story)
    {
        await story.SendAsync(
            Arrive("r1", "rider-n").Of("q").At(Past),
            Arrive("d1", "driver-n").Of("p").At(Past),
            Decline("d1", leave: true).At(Past)
        );
        await story.KillAsync();

        await story.SendAsync(Arrive("d2", "driver-n").Of("p").At(Past.AddMinutes(5)));
        await story.AssertStateAsync(JobState.Waiting, "r1", "d2");
        await story.SendAsync(Abandon("other").At(Past.AddMinutes(11)));
        Assert.Equal(Past.AddMinutes(10), (await story.JobAsync("d2")).Match.Time.ToDateTimeOffset());
    }

    private static async Task CancelAfterMatch(Story story)
    {
        await story.SendAsync(Arrive("r1", "rider-n").Of("q"), Arrive("d1", "driver-n").Of("p"));
        await story.ExpectAsync(Abandon("r1"), outcome => outcome.TooLate);
        await story.ExpectAsync(Arrive("r2", "rider-n").Of("q"), outcome => !outcome.Duplicate);
        await story.KillAsync();

        await story.ExpectAsync(Decline("d1"), outcome => outcome.TooLate);
        await story.SendAsync(Arrive("d2", "driver-n").Of("p"));
        Assert.Equal("d2", (await story.JobAsync("r2")).Match.RightJobId);
        Assert.Equal("d1", (await story.UpdatesAsync())[1].LateCancel.PartnerJobId);
    }

    private static async Task NewerRequest(Story story)
    {
        await story.SendAsync(Arrive("s1", "rider-n").Of("q"), Arrive("s2", "rider-s").Of("q").At(Now));
        await story.ExpectAsync(Arrive("s0", "rider-n").Of("q").At(Now.AddMinutes(-1)), outcome => outcome.Duplicate);
        await story.KillAsync();

        await story.SendAsync(Abandon("s1"), Abandon("s0"));
        await story.ExpectAsync(Arrive("s3", "rider-s").Of("q"), outcome =>
            outcome is { Duplicate: true, JobId: "s2" }
        );
        await story.AssertStateAsync(JobState.Waiting, "s2");
        var replaced = Assert.Single(await story.UpdatesAsync()).Replaced;
        Assert.Equal(
            ("s1", "s2", "s2"),
            (replaced.JobId, replaced.NewJobId, (await story.JobAsync("s1")).ReplacedByJobId)
        );
    }

    private static async Task RepeatAndHeartbeat(Story story)
    {
        await story.SendAsync(
            Arrive("brief", "driver-n").Living(3).At(Past),
            Arrive("d", "driver-n").Living(3600).At(Past)
        );
        await story.SendAsync(Heartbeat("d", seconds: 3600).At(Past.AddMinutes(50)));
        await story.KillAsync();

        await story.ExpectAsync(Arrive("brief", "driver-n").Living(3).At(Past.AddMinutes(100)), outcome =>
            outcome is { State: JobState.Waiting, Repeat: true, CurrentState: JobState.Expired }
        );
        await story.AssertStateAsync(JobState.Waiting, "d");
        await story.ExpectAsync(Heartbeat("d", seconds: 3600).At(Past.AddMinutes(111)), outcome => outcome.Ignored);
        await story.AssertStateAsync(JobState.Expired, "d");
    }

    private static async Task ReorderedMoves(Story story)
    {
        var now = Now;
        await story.SendAsync(Arrive("moves", "driver-n"), Move("moves", "driver-s").At(now.AddSeconds(-2)));
        await story.SendAsync(Arrive("stays", "driver-s"), Move("stays", "driver-s").At(now.AddSeconds(-2)));
        await story.KillAsync();

        foreach (var jobId in new[] { "moves", "stays" })
        {
            await story.ExpectAsync(Move(jobId, "driver-n").At(now.AddSeconds(-10)), outcome => outcome.Ignored);
            Assert.Equal("driver-s", (await story.JobAsync(jobId)).ClassId);
        }
    }

    private static async Task MistypedCancel(Story story)
    {
        await story.SendAsync(Arrive("AB-1", "rider-n"));
        await story.ExpectAsync(Abandon("ab-1"), outcome => outcome is { State: JobState.Abandoned, UnknownJob: true });
        await story.KillAsync();

        await story.SendAsync(Arrive("ab-1", "rider-n"));
        await story.AssertStateAsync(JobState.Abandoned, "ab-1");
        await story.ExpectAsync(Abandon("AB-1"), outcome =>
            outcome is { State: JobState.Abandoned, UnknownJob: false }
        );
    }

    private static async Task ClassChangesSides(Story story)
    {
        var town = TestMarkets.Town(story.Name);
        await story.PublishAsync(TestModels.Linear(town.WithFirst("vip"), floor: -3, slope: 0));
        await story.SendAsync(Arrive("vip-rider", "vip"));
        await story.PublishAsync(TestModels.Linear(town, floor: -3, slope: 0));
        await story.ExpectAsync(Move("vip-rider", "driver-n"), outcome => outcome.Ignored);
        await story.PublishAsync(TestModels.Linear(town.WithLastOnTheRight("vip"), floor: -3, slope: 0));
        await story.KillAsync();

        await story.SendAsync(Arrive("r", "rider-n"));
        await story.AssertStateAsync(JobState.Waiting, "r", "vip-rider");
        await story.SendAsync(Arrive("vip-driver", "vip"), Move("vip-rider", "rider-n"), Arrive("d", "driver-n"));
        Assert.Equal("vip-driver", (await story.JobAsync("r")).Match.RightJobId);
        Assert.Equal("vip-rider", (await story.JobAsync("d")).Match.LeftJobId);
    }

    private static async Task GraphFails(Story story)
    {
        var earlier = (await story.StatusAsync()).Model.ModelId;
        var failing = await story.PublishAsync(TestModels.Table(TestMarkets.Town(story.Name), length: 5000));
        await story.SendAsync(Enumerable.Range(0, 5001).Select(rider => Arrive($"r{rider}", "rider-n")));
        await story.SendAsync(Arrive("d", "driver-n"));
        await Wait.UntilAsync(async () => (await story.StatusAsync()).Model.ModelId == earlier);
        await story.Engine.WaitForLogAsync($"The model {failing} has failed");
        await story.KillAsync();

        await story.AssertStateAsync(JobState.Matched, "d", "r0");
        Assert.Contains(failing, (await story.StatusAsync()).Model.Failure, StringComparison.Ordinal);
        await AwaitFailedGaugeAsync(story, 1);
    }

    /// <summary>The model before it lacks a class, so the market stays greedy until the next publish.</summary>
    private static async Task PricesAreNotFinite(Story story)
    {
        var market = TestMarkets.Town(story.Name).WithFirst("courier");
        await story.PublishAsync(TestModels.NotFiniteAt(market, jobClass: 0, length: 2));
        var advice = new AdviseRequest { Market = story.Name, QueueLengths = { ["courier"] = 2 } };
        var advising = story.Engine.Client.Service.AdviseAsync(advice).ResponseAsync;
        await advising.RefusedAsync(Grpc.Core.StatusCode.InvalidArgument, "INVALID_REQUEST", "not a finite number");
        await story.SendAsync(Arrive("c1", "courier"), Arrive("c2", "courier"));
        Assert.All((await story.StatusAsync()).Classes, entry => Assert.Equal(0, entry.Price));
        Assert.Empty((await story.StatusAsync()).Model.Failure);
        await story.SendAsync(Arrive("r0", "rider-n"), Arrive("d0", "driver-n"));
        Assert.Equal("greedy", (await story.StatusAsync()).Model.ModelId);
        await story.KillAsync();

        await story.SendAsync(Arrive("r", "rider-n"), Arrive("d", "driver-s"));
        Assert.Equal("greedy", (await story.JobAsync("r")).Match.ModelId);
        await story.PublishAsync(TestModels.Linear(market, floor: -3, slope: 0));
        await AwaitFailedGaugeAsync(story, 0);
    }

    /// <summary>A scrape may share the figures of another story's, which began earlier.</summary>
    private static Task AwaitFailedGaugeAsync(Story story, double value) =>
        Wait.UntilAsync(async () =>
            (await story.Engine.MetricsAsync($"market=\"{story.Name}\""))["matchengine_model_failed"].Single() == value
        );

    private static async Task IdleMarket(Story story)
    {
        await story.SendAsync(Arrive("r", "rider-n"));
        await story.KillAsync();
        await Task.Delay(TimeSpan.FromSeconds(1.5));

        var before = Now;
        var time = (await story.StatusAsync()).Time.ToDateTimeOffset();
        Assert.InRange(time, before.AddMilliseconds(-1), Now);
    }
}
