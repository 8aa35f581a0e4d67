using System.Text.RegularExpressions;
using MatchEngine.Client;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;
using static MatchEngine.IntegrationTests.DashboardEngine;
using static MatchEngine.IntegrationTests.DashboardSteps;

namespace MatchEngine.IntegrationTests;

/// <summary>The tests of the dashboard that start and stop engines of their own.</summary>
public class DashboardProcessTests
{
    [Fact]
    public async Task It_goes_on_through_a_change_of_owner_marks_stale_figures_and_drops_those_of_another_journal()
    {
        using var deployment = new Deployment();
        MarketFile.Write(deployment.Folder["town.json"], Town());
        string[] options =
        [
            .. (string[])["--market", deployment.Folder["town.json"]],
            .. (string[])["--tokens", deployment.Folder.Write("tokens.json", Tokens)],
        ];
        deployment.Options.Clear();
        deployment.Options.AddRange(options);
        await deployment.UseRedisAsync();
        await deployment.AddReplicaAsync();
        await deployment.AddReplicaAsync();
        using var first = new MatchEngineClient(new Uri(deployment.Replicas[0].GrpcUrl)) { Token = Owner };
        await first.DecideAsync(Request(Rider("before", 0), Driver("d1", 0.1), Driver("d2", 9), Driver("idle", 30)));
        var ownerUrl = (await first.Service.GetMarketAsync(new GetMarketRequest { Market = "town" })).Owner;
        var other = deployment.Replicas.Single(replica => replica.GrpcUrl != ownerUrl);
        await using var browser = await SignInAsync(other.HttpUrl);
        await browser.ShowsAsync("#matches", "before");
        await LookUpAsync(browser, "idle");
        await browser.ShowsAsync("#job", "Waiting.");

        await deployment.Replicas.Single(replica => replica != other).Process.StopAsync(RunningProgram.Kill);
        using var second = new MatchEngineClient(new Uri(other.GrpcUrl)) { Token = Owner, Timeout = Wait.Limit };
        await second.DecideAsync(Request(Rider("after", 9.1)));
        await browser.ShowsAsync("#matches", "after");
        Assert.Contains("before", await browser.TextOfAsync("#matches"), StringComparison.Ordinal);
        await browser.ShowsAsync("#legend", "New matches");

        await other.Process.StopAsync(RunningProgram.Kill);
        await browser.ShowsAsync("#problem", "The engine does not answer. The figures below are");
        Assert.Equal("0.4", await OpacityAsync());
        await browser.SavePictureAsync("stale");

        string[] emptyJournal = ["--data", deployment.Folder["data"], "--http-port", $"{new Uri(other.HttpUrl).Port}"];
        using var fresh = await ServeProcess.StartAsync([.. options, .. emptyJournal]);
        await browser.ShowsAsync("#job", "knows no job 'idle'");
        await browser.ShowsAsync("#matches", "None yet.");
        await browser.ShowsAsync("#legend", "Idle drivers: 0");
        await Wait.UntilAsync(async () => await OpacityAsync() == "1");
        Assert.All(browser.Requests, url => Assert.Matches($"^(data:|{Regex.Escape(other.HttpUrl)})", url));

        Task<string> OpacityAsync() =>
            browser.Page.EvaluateExpressionAsync<string>("getComputedStyle(document.querySelector('main')).opacity");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_demo_goes_on_at_the_address_that_it_prints(bool isOnMap)
    {
        using var folder = new TempFolder();
        string[] market = isOnMap
            ? ["--minutes", "1", "--fleet", "2000"]
            : ["--model", folder.Save("town.onnx", TestModels.Town())];
        using var demo = new RunningProgram("matchengine", ["demo", "--watch", .. market]);
        await Wait.UntilAsync(() => demo.HasExited || demo.Output.Contains("Watch it at", StringComparison.Ordinal));
        await using var browser = await Browser.OpenAsync(demo.Output.Split(' ')[^1].Trim());

        await browser.ShowsAsync("#matches", "made by the model");
        await browser.ShowsAsync(isOnMap ? "#legend" : "#queues", isOnMap ? "worth" : "rider-n");
        if (isOnMap)
        {
            // The cars drive along the streets, so only an engine that knows those can time them so well.
            Assert.Matches(@"Pickup estimates off by\s+\d s", await browser.TextOfAsync("#figures"));
            Assert.Empty(await browser.TextOfAsync("#map-credit"));
        }

        var before = await browser.TextOfAsync("#matches");

        // The list moves on, so the button is found and clicked in one step.
        await browser.Page.EvaluateExpressionAsync("document.querySelector('#matches button').click()");
        await browser.ShowsAsync("#job", "Arrived");
        await Wait.UntilAsync(async () => await browser.TextOfAsync("#matches") != before);
        await browser.SavePictureAsync(isOnMap ? "map-demo" : "class-demo");

        (await demo.StopAsync(RunningProgram.Terminate)).Succeeded();
    }
}
