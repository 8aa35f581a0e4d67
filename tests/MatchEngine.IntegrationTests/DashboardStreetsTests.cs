using Google.Protobuf;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.Roads;
using MatchEngine.Training.Roads.Import;
using MatchEngine.V1;
using NodaTime;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.IntegrationTests;

public class DashboardStreetsTests
{
    [Fact]
    public async Task A_replica_that_does_not_own_the_market_shows_its_streets_and_their_credit_through_each_swap()
    {
        using var deployment = new Deployment();
        var folder = deployment.Folder;
        var cross = new OsmTown().Way("5 55 95").Way("50 55 59").Save(folder["cross.osm"]);
        RoadsFile.Write(folder["town.roads"], RoadImport.Run(cross, Profile.Car, DateTimeZone.Utc, _ => { }).Network);
        MarketFile.Write(folder["town.json"], Town().WithRoadsPath(folder["town.roads"]));
        deployment.Options.Clear();
        deployment.Options.AddRange("--market", folder["town.json"]);
        await deployment.UseRedisAsync();
        await deployment.AddReplicaAsync();
        await deployment.AddReplicaAsync();
        var market = await deployment
            .Replicas[0]
            .Client.Service.GetMarketAsync(new GetMarketRequest { Market = "town" });
        var other = deployment.Replicas.Single(replica => replica.GrpcUrl != market.Owner);

        await using var browser = await Browser.OpenAsync(other.HttpUrl);

        // No job has come, so the map shows the whole cross: two streets, each about as long as the map is high.
        await browser.ShowsAsync("#map-credit", "© OpenStreetMap contributors");
        Assert.InRange(await StreetInkAsync(browser), 1.5, 2);
        Assert.All(browser.Requests, url => Assert.True(url.StartsWith(other.HttpUrl) || url.StartsWith("data:"), url));
        await browser.SavePictureAsync("streets");

        var square = new GeneratedStreets(OsmTown.PlaceOf(55), Columns: 2, Rows: 2) { BlockMeters = 1500 }.Build();
        var toSquare = new PublishRoadsRequest
        {
            Market = "town",
            Part = ByteString.CopyFrom(RoadsFile.Encode(square)),
        };
        var published = await other.Client.Service.PublishRoadsAsync(toSquare);
        await Wait.UntilAsync(async () => await StreetInkAsync(browser) is > 3 and < 4.5);
        Assert.Empty(await browser.TextOfAsync("#map-credit"));
        await browser.ShowsAsync("#model", $"Published roads {published.Roads.RoadsId}.");

        await other.Client.Service.PublishRoadsAsync(new PublishRoadsRequest { Market = "town", StraightLines = true });
        await Wait.UntilAsync(async () => await StreetInkAsync(browser) == 0);

        // These drivers are on another continent than the square.
        await other.Client.Service.PublishRoadsAsync(toSquare);
        await other.Client.DecideAsync(Request([.. Enumerable.Range(0, 20).Select(km => Driver($"d{km}", km))]));
        await browser.ShowsAsync("#health", "The roads do not cover the market's area");
    }

    /// <summary>About how long the painted streets are, in heights of the map.</summary>
    private static Task<double> StreetInkAsync(Browser browser) =>
        browser.Page.EvaluateFunctionAsync<double>(
            """
            () => {
              const map = document.querySelector("#map");
              const { data, width, height } = map.getContext("2d").getImageData(0, 0, map.width, map.height);
              const isPainted = (x, y) => data[4 * (y * width + x) + 3] > 0;
              let rimPixels = 0;
              for (let y = 1; y < height; y++) {
                for (let x = 130; x < width; x++) {
                  rimPixels += isPainted(x, y) && !(isPainted(x - 1, y) && isPainted(x, y - 1));
                }
              }
              return rimPixels / height;
            }
            """
        );
}
