using System.Net;
using System.Text;
using Grpc.Core;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.IntegrationTests;

public class BytesInFlightTests
{
    /// <summary>In a heap of 1 GiB the limit is 25 MiB. Two callers have each begun to send 8, and do not go on.</summary>
    [Fact]
    public async Task Large_requests_past_the_limit_are_refused_while_small_ones_pass_and_ended_ones_free_their_room()
    {
        using var deployment = new Deployment();
        deployment.Environment["DOTNET_GCHeapHardLimit"] = "0x40000000";
        deployment.Options.AddRange("--data", deployment.Folder["data"]);
        var engine = await deployment.AddReplicaAsync();
        var large = new DecideRequest { Market = "town", RequestId = new string('x', (8 << 20) - 100) };
        using var stalled = new CancellationTokenSource();
        Task[] stalling = [StallAsync(engine, stalled.Token), StallAsync(engine, stalled.Token)];

        await Wait.UntilAsync(async () => await StatusOfAsync(engine, large) == StatusCode.ResourceExhausted);
        using var stream = engine.Client.Service.DecideStream();
        await stream.RequestStream.WriteAsync(Request(Pairs(1000)));
        Assert.True(await stream.ResponseStream.MoveNext());
        await Record.ExceptionAsync(() => stream.RequestStream.WriteAsync(large));
        await stream
            .ResponseStream.MoveNext()
            .RefusedAsync(StatusCode.ResourceExhausted, "OVERLOADED", "requests under way");

        await stalled.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => Task.WhenAll(stalling));
        await Wait.UntilAsync(async () => await StatusOfAsync(engine, large) == StatusCode.InvalidArgument);

        var hollow = new Event
        {
            Move = new Move { Run = new Run { Stops = { Enumerable.Repeat(new Stop(), 800_000) } } },
        };
        await engine.DecideAsync(hollow).RefusedAsync(StatusCode.InvalidArgument, "INVALID_REQUEST", "750000 objects");
    }

    private static async Task<StatusCode?> StatusOfAsync(ServeProcess engine, DecideRequest request) =>
        (
            await Record.ExceptionAsync(() => engine.Client.Service.DecideAsync(request).ResponseAsync) as RpcException
        )?.StatusCode;

    /// <summary>It starts again if the test's own request has taken its room.</summary>
    private static async Task StallAsync(ServeProcess engine, CancellationToken end)
    {
        var start =
            "POST /v1/markets/town:decide HTTP/1.1\r\nHost: town\r\nContent-Type: application/json\r\n"
            + $"Content-Length: {8 << 20}\r\n\r\n{new string(' ', 100_000)}";
        while (true)
        {
            using var socket = new System.Net.Sockets.TcpClient();
            await socket.ConnectAsync(IPAddress.Loopback, new Uri(engine.HttpUrl).Port, end);
            await socket.GetStream().WriteAsync(Encoding.ASCII.GetBytes(start), end);
            await socket.GetStream().ReadExactlyAsync(new byte[1], end);
        }
    }
}
