using System.Collections.Concurrent;
using System.Net;
using System.Net.Http.Headers;
using System.Text.Json.Nodes;
using MatchEngine.Client;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Harness;
using MatchEngine.Server.Hosting;
using MatchEngine.V1;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace MatchEngine.IntegrationTests;

/// <summary>One engine with tokens and a market for each test of the dashboard, and a server of its tiles.</summary>
public sealed class DashboardEngine : IAsyncLifetime
{
    public const string Markup = "=<img src=x onerror=\"document.title='run'\"><b>";
    public const string Reader = "a-token-that-may-read";
    public const string Owner = "a-token-that-may-do-all";
    public const string Tokens = $$"""
        {"tokens": [{"token": "{{Reader}}", "read": "*"}, {"token": "{{Owner}}", "write": "*", "publish": "*"}]}
        """;

    public static readonly DateTimeOffset Start = new(2020, 1, 1, 8, 0, 0, TimeSpan.Zero);

    private static readonly string[] MapMarkets = ["crowd", "phone", "modes", "health", "trial", "dateline", "rides"];

    private readonly TempFolder _folder = new();
    private WebApplication _tileServer = null!;
    private MatchEngineClient _client = null!;

    public string TilesUrl { get; private set; } = "";

    public ConcurrentBag<string> TilesAskedFor { get; } = [];

    internal ServeProcess Engine { get; private set; } = null!;

    internal MatchEngineService.MatchEngineServiceClient Service => _client.Service;

    public async ValueTask InitializeAsync()
    {
        await StartTileServerAsync();
        var town = TestMarkets.Town();
        var classes = town.Classes.Select(jobClass => jobClass with { Id = jobClass.Id + Markup });
        var model = TestModels.Linear(new ClassMarket("classes", 60, 0.01, 1, classes, town.Activities), -3, 0.5f);
        foreach (var name in MapMarkets)
        {
            var settings = Fixtures.MapEvents.Settings with { OfferSeconds = name == "rides" ? 20 : null };
            MarketFile.Write(_folder[$"{name}.json"], Fixtures.MapEvents.Town(name, settings));
        }

        Engine = await ServeProcess.StartAsync([
            .. (string[])["--model", _folder.Save("classes.onnx", model), "--data", _folder["data"]],
            .. (string[])["--model", _folder.Save("plain.onnx", TestModels.Town("plain"))],
            .. MapMarkets.SelectMany(name => new[] { "--market", _folder[$"{name}.json"] }),
            .. (string[])["--tokens", _folder.Write("tokens.json", Tokens)],
            .. (string[])["--map-tiles", TilesUrl + "/{z}/{x}/{y}.svg?key=secret", "--map-credit", Markup],
        ]);
        Engine.Http.DefaultRequestHeaders.Authorization = new AuthenticationHeaderValue("Bearer", Reader);
        _client = new MatchEngineClient(new Uri(Engine.GrpcUrl)) { Token = Owner, Timeout = Wait.Limit };
    }

    /// <summary>Sends events and then a tick, which stops the market's clock at that second.</summary>
    public async Task SendAsync(string market, double second, params IEnumerable<Event> events)
    {
        var timed = events.Append(Fixtures.MapEvents.Tick()).Select(message => message.At(Start.AddSeconds(second)));
        foreach (var batch in timed.Chunk(10_000))
        {
            await _client.DecideAsync(new DecideRequest { Market = market, Events = { batch } });
        }
    }

    public async Task SetModeAsync(string market, V1.Mode mode) =>
        await Service.SetModeAsync(new SetModeRequest { Market = market, Mode = mode });

    public async Task<JsonNode> GetAsync(string route, string? area = null)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, $"/dashboard/{route}");
        request.Headers.Add("Map-Area", area ?? "");
        using var response = await Engine.Http.SendAsync(request);
        return JsonNode.Parse(await response.Content.ReadAsStringAsync())!;
    }

    public async ValueTask DisposeAsync()
    {
        _client.Dispose();
        Engine.Dispose();
        _folder.Dispose();
        await _tileServer.DisposeAsync();
    }

    private Task StartTileServerAsync()
    {
        const string tile = """
            <svg xmlns="http://www.w3.org/2000/svg" width="256" height="256">
              <path d="M0 128H256M128 0V256" stroke="#bbb" stroke-width="9"/>
            </svg>
            """;
        var ports = new Ports(ApiHost.Listen(IPAddress.Loopback, 0, ""), ApiHost.Listen(IPAddress.Loopback, 0, ""));
        TilesUrl = $"http://{ports.Http.LocalEndPoint}";
        _tileServer = ApiHost.CreateBuilder(ports, tls: null).Build();
        _tileServer.Run(context =>
        {
            TilesAskedFor.Add(context.Request.Path);
            context.Response.ContentType = "image/svg+xml";
            return context.Response.WriteAsync(tile);
        });
        return _tileServer.StartAsync();
    }
}
