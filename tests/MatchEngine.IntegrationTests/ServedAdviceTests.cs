using System.Text;
using Google.Protobuf;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;
using static MatchEngine.Harness.RunningProgram;
using static MatchEngine.IntegrationTests.PastEvents;

namespace MatchEngine.IntegrationTests;

/// <summary>Advice and next rides, on each way into an engine and out of it.</summary>
public sealed class ServedAdviceTests : IDisposable
{
    private static readonly MapMarket Advising = Town(settings: Settings with { Reposition = true });

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("protobuf")]
    [InlineData("json")]
    public async Task Advice_comes_alike_in_a_json_answer_to_a_watcher_and_on_kafka(string format)
    {
        using var kafka = new TestKafka();
        using var engine = await ServeAsync("data", [.. kafka.ServeOptions, "--kafka-format", format]);
        var request = Request([.. Demand(0), Driver("d", 3), Tick()]).WithId("once");
        request.Events.ToList().ForEach(message => message.At(Start));

        using var body = new StringContent(request.ToString(), Encoding.UTF8, "application/json");
        using var answer = await engine.Http.PostAsync("/v1/markets/town:decide", body);
        var json = await answer.Content.ReadAsStringAsync();
        var watched = await engine.Client.WatchAsync("town").FirstAsync();
        var published = (await kafka.ReadAsync(kafka.MatchesTopic, read => read.Count > 0))[0].Value;

        Assert.Matches("(?s)repositions.*jobId.*destination.*travelTime.*gain", json);
        Assert.Equal(watched.Reposition, Assert.Single(DecideResponse.Parser.ParseJson(json).Repositions));
        Assert.Equal(
            watched,
            format == "json"
                ? Update.Parser.ParseJson(Encoding.UTF8.GetString(published))
                : Update.Parser.ParseFrom(published)
        );
        Assert.Equal(360, watched.Reposition.TravelTime.Seconds, tolerance: 30.0);
        Assert.NotEqual(Km(0), watched.Reposition.Destination);
    }

    [Fact]
    public async Task On_the_live_clock_idle_drivers_are_advised_and_a_new_owner_does_not_repeat_it()
    {
        using var deployment = new Deployment();
        deployment.Options.Clear();
        deployment.Options.AddRange("--model", deployment.Folder.Save("town.onnx", TestModels.Advising(Advising)));
        await deployment.UseRedisAsync();
        await deployment.AddReplicaAsync();
        await deployment.AddReplicaAsync();
        var owner = await deployment.OwnerAsync();
        var other = deployment.Replicas.Single(replica => replica != owner);

        await other.DecideAsync([.. Demand(0), Driver("old", 3).Of("bob")]);
        await using var updates = other.Client.WatchAsync("town").GetAsyncEnumerator();
        await updates.MoveNextAsync();
        var first = updates.Current;
        await other.DecideAsync(Abandon("old"), Driver("again", 3).Of("bob"), Driver("new", 3).Of("cy"));
        await owner.Process.StopAsync(Kill);
        await updates.MoveNextAsync();
        await Wait.UntilAsync(async () => (await other.StatusAsync()).Owner == other.GrpcUrl);
        await other.DecideAsync(Tick());

        Assert.Equal(["old", "new"], [first.Reposition.JobId, updates.Current.Reposition.JobId]);
        Assert.Equal(2, (await other.StatusAsync()).LastSequence);
        Assert.Equal(first.Reposition.Destination, (await other.JobAsync("old")).Advice.Destination);
    }

    [Fact]
    public async Task The_metrics_the_trial_and_the_dashboard_tell_what_came_of_advice()
    {
        using var engine = await ServeAsync("data");
        string[] target = ["--market", "town", "--to", engine.GrpcUrl];
        string[] start =
        [
            "trial",
            "start",
            "--block-minutes",
            "4",
            "--warm-up-minutes",
            "0",
            "--seed",
            $"{SeedThatStartsWithModel}",
        ];
        (await RunAsync("matchengine", [.. start, .. target])).Succeeded();
        Event[] drivers = [Driver("follows", 3), Driver("stays", -3), Driver("east", 1), Driver("west", -1)];
        drivers[2].Arrival.Location.Longitude += 0.03;
        drivers[3].Arrival.Location.Longitude -= 0.03;
        await SendAsync(engine, 0, [.. Demand(0), .. drivers]);
        await SendAsync(engine, 60, Fix("follows", 2.5));
        var metrics = await engine.MetricsAsync();

        await using var browser = await Browser.OpenAsync(engine.HttpUrl);
        await browser.ShowsAsync("#legend", "Advised: 4");
        await browser.ShowsAsync("#figures", "25.0%");
        await DashboardSteps.LookUpAsync(browser, "follows");
        await browser.ShowsAsync("#job", "It is on its way, after 60 s of driving.");
        await browser.SavePictureAsync("advice");
        Assert.True(await AdviceInkAsync(browser) > 50);

        await SendAsync(engine, 120, Fix("follows", 2));
        await SendAsync(engine, 300, Demand(1));
        await Wait.UntilAsync(async () => await AdviceInkAsync(browser) == 0);
        await browser.ShowsAsync("#job", "It set out, and was not seen to get there, after 2 min of driving.");
        await SendAsync(engine, 480);
        await browser.ShowsAsync("#trial", "Driven on advice per request, min\t2.00\t0.00");
        var report = (await RunAsync("matchengine", ["trial", "report", .. target])).Succeeded();

        Assert.Equal(
            [4, 0.25, 60],
            ((string[])["", "_followed_share", "_driving_seconds"]).Select(name =>
                metrics[$"matchengine_recent_advice{name}"].Single()
            )
        );
        Assert.Matches(
            @"(?s)Driven on advice, in minutes\W+2\.00\W+0\.00.*followed 1 of 4 .* drove 2 empty minutes",
            report
        );
    }

    [Fact]
    public async Task A_model_that_cannot_advise_is_named_when_it_or_the_setting_is_published_and_in_the_health()
    {
        const string problem = "reposition on, but its model";
        var old = TestModels.WithoutAdvice(Town());
        using var engine = await ServeProcess.StartAsync(
            "--model",
            _folder.Save("old.onnx", old),
            "--data",
            _folder["data"]
        );
        var before = await engine.StatusAsync();
        MarketFile.Write(_folder["on.json"], Advising);

        var turnedOn = await RunAsync("matchengine-train", "publish", _folder["on.json"], "--to", engine.GrpcUrl);
        var health = await engine.Http.GetStringAsync("/dashboard/overview?market=town");
        var advising = await PublishAsync(TestModels.Advising(Advising));
        var oldAgain = await PublishAsync(old);

        Assert.Empty(before.Model.Problem);
        Assert.Contains(problem, turnedOn.Errors, StringComparison.Ordinal);
        Assert.Contains(problem, health, StringComparison.Ordinal);
        Assert.Equal(("", ""), (advising.Warning, advising.Model.Problem));
        Assert.Matches($"{problem}.*prices or retrain.*other settings", oldAgain.Warning);

        async Task<PublishModelResponse> PublishAsync(byte[] model) =>
            await engine.Client.Service.PublishModelAsync(
                new PublishModelRequest { Market = "town", Model = ByteString.CopyFrom(model) }
            );
    }

    [Fact]
    public async Task An_export_of_a_drive_on_advice_and_a_next_ride_gives_the_same_again()
    {
        using var first = await ServeAsync("first");
        await SendAsync(first, 0, [.. Demand(0), Driver("d1", 3).Of("bob")]);
        await SendAsync(first, 60, Fix("d1", 2.5));
        await SendAsync(first, 70, Rider("ann", 2));
        await SendAsync(first, 130, PickedUp("d1"));
        await SendAsync(first, 400, Driver("d2", 5).Of("bob").ReadyAt(Start.AddSeconds(610)));
        await SendAsync(first, 410, Fix("d2", 4));
        await SendAsync(first, 420, Rider("dee", 5.5));
        await SendAsync(first, 670, DroppedOff("d1"));
        await SendAsync(first, 730, PickedUp("d2"));
        await SendAsync(first, 1200, DroppedOff("d2"));

        string[] outputs = ["--out", _folder["log.csv"], "--trips-out", _folder["trips.csv"]];
        (
            await RunAsync("matchengine", ["export", "--market", "town", "--data", _folder["first"], .. outputs])
        ).Succeeded();
        using var second = await ServeAsync("second");
        (
            await RunAsync("matchengine", "send", _folder["log.csv"], "--market", "town", "--to", second.GrpcUrl)
        ).Succeeded();

        Assert.Equal([540, 470], TripFile.Read(_folder["trips.csv"]).Skip(1).Select(trip => trip.Seconds));
        foreach (var engine in new[] { first, second })
        {
            Assert.Equal(
                "Arrived 0, Advised 0, Matched 70, PickedUp 130, DroppedOff 670",
                await StoryAsync(engine, "d1")
            );
            Assert.Equal("Arrived 400, Matched 420, PickedUp 730, DroppedOff 1200", await StoryAsync(engine, "d2"));
            Assert.Equal(250, (await engine.JobAsync("dee")).Match.PickupTime.ToTimeSpan().TotalSeconds, 0.1);
            Assert.Equal(70, (await engine.JobAsync("d1")).Advice.DrivingTime.Seconds);
        }
    }

    /// <summary>How many pixels of the map have about the colour of advice.</summary>
    private static Task<int> AdviceInkAsync(Browser browser) =>
        browser.Page.EvaluateFunctionAsync<int>(
            """
            () => {
              const map = document.querySelector("#map");
              const { data } = map.getContext("2d").getImageData(0, 0, map.width, map.height);
              const colour = getComputedStyle(map).getPropertyValue("--advice").match(/\w\w/g).map(hex => parseInt(hex, 16));
              let pixels = 0;
              for (let at = 0; at < data.length; at += 4) {
                pixels += colour.every((part, index) => Math.abs(data[at + index] - part) < 25);
              }
              return pixels;
            }
            """
        );

    private Task<ServeProcess> ServeAsync(string data, params string[] options) =>
        ServeProcess.StartAsync([
            "--model",
            _folder.Save($"{data}.onnx", TestModels.Advising(Advising)),
            "--data",
            _folder[data],
            .. options,
        ]);
}
