using System.Net;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;
using Google.Api;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Grpc.Core;
using Grpc.Net.Client;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.FaultTests.Processes;

public class AccessTests : FaultTest
{
    private const string Writer = "the-writer-of-the-town";
    private const string Reader = "the-reader-of-the-town";
    private const string Stranger = "the-writer-of-the-port";
    private const string Wrong = "a-token-of-nobody-at-all";

    private static readonly Marshaller<byte[]> Bytes = new(bytes => bytes, bytes => bytes);

    private readonly Certificates _tls;

    public AccessTests() => _tls = Certificates.Make(Deployment.Folder);

    [Fact]
    public async Task Every_route_of_every_replica_refuses_no_token_a_wrong_one_and_one_for_another_market()
    {
        await StartSecuredPairAsync();
        foreach (
            var (replica, method) in Deployment.Replicas.SelectMany(replica =>
                MatchEngineService.Descriptor.Methods.Select(method => (replica, method))
            )
        )
        {
            var market = method.InputType.FindFieldByName("market");
            var writes = method.Name.StartsWith("Decide", StringComparison.Ordinal);
            var request = method.InputType.Parser.ParseFrom([]);
            market?.Accessor.SetValue(request, "town");
            foreach (
                var token in (string?[])
                    [
                        null,
                        Wrong,
                        .. market is null ? [] : (string[])[Stranger],
                        .. writes ? [Reader] : (string[])[],
                        .. method.Name is "PublishModel" or "PublishRoads" or "SetMode" or "StartTrial" or "StopTrial"
                            ? [Reader, Writer]
                            : (string[])[],
                    ]
            )
            {
                var isKnown = token is Stranger or Reader or Writer;
                await CallAsync(replica, method, request, token)
                    .RefusedAsync(
                        isKnown ? StatusCode.PermissionDenied : StatusCode.Unauthenticated,
                        isKnown ? "PERMISSION_DENIED" : "UNAUTHENTICATED",
                        "token"
                    );
                if (method.GetOptions()?.GetExtension(AnnotationsExtensions.Http) is { } route)
                {
                    Assert.Equal(
                        isKnown ? HttpStatusCode.Forbidden : HttpStatusCode.Unauthorized,
                        await SendAsync(replica, route.Get + route.Post, route.HasPost, token)
                    );
                }
            }
        }

        var first = Deployment.Replicas[0];
        foreach (
            var route in (string[])
                [
                    "/",
                    "/metrics",
                    "/dashboard/overview?market=town",
                    "/dashboard/map?market=town",
                    "/dashboard/job?market=town&id=a",
                ]
        )
        {
            Assert.Equal(HttpStatusCode.Unauthorized, await SendAsync(first, route, isPost: false, token: null));
            Assert.Equal(HttpStatusCode.Unauthorized, await SendAsync(first, route, isPost: false, Wrong));
            Assert.Equal(
                route == "/" ? HttpStatusCode.OK : HttpStatusCode.Forbidden,
                await SendAsync(first, route, isPost: false, Stranger)
            );
        }

        var forward = Server.Protocol.PeerService.Descriptor.Methods[0];
        await CallAsync(first, forward, new Server.Protocol.Call { Market = "town", Describe = true }, Writer)
            .RefusedAsync(StatusCode.Unauthenticated, "UNAUTHENTICATED", "Only a replica");
        await CallAsync(first, Grpc.Reflection.V1.ServerReflection.Descriptor.Methods[0], new Event(), null)
            .RefusedAsync(StatusCode.Unauthenticated, "UNAUTHENTICATED", "token");
        Assert.Equal(HttpStatusCode.OK, await SendAsync(first, "/readyz", isPost: false, token: null));
        AssertNoSecretIsLogged();
    }

    [Fact]
    public async Task A_token_has_its_rights_through_any_replica_over_tls_and_sees_no_other_market()
    {
        await StartSecuredPairAsync();
        foreach (var (index, replica) in Deployment.Replicas.Index())
        {
            Assert.Single(
                DecideResponse
                    .Parser.ParseFrom(await CallAsync(replica, Method("Decide"), Request(Pairs(1, $"{index}")), Writer))
                    .Matches
            );
            var markets = ListMarketsResponse
                .Parser.ParseFrom(await CallAsync(replica, Method("ListMarkets"), new ListMarketsRequest(), Reader))
                .Markets;
            Assert.Equal(("town", index + 1), (Assert.Single(markets).Name, markets[0].Matches));

            // The right to read takes a quote as far as the market's owner.
            await CallAsync(replica, Method("Quote"), new QuoteRequest { Market = "town" }, Reader)
                .RefusedAsync(StatusCode.InvalidArgument, "INVALID_REQUEST", "class market");
        }

        var log = Deployment.Folder.Write("events.csv", "time,event,job_id,class\n1,arrival,a,rider-n\n");
        using var send = new RunningProgram(
            "matchengine",
            ["send", log, "--market", "town", "--to", Deployment.Replicas[0].GrpcUrl],
            environment: new Dictionary<string, string>
            {
                ["MATCHENGINE_TOKEN"] = Writer,
                ["SSL_CERT_FILE"] = _tls.Authority,
            }
        );
        (await send.FinishAsync()).Succeeded();
        Assert.Equal(
            HttpStatusCode.OK,
            await SendAsync(Deployment.Replicas[1], "/v1/markets/town/jobs/a", isPost: false, Reader)
        );
        AssertNoSecretIsLogged();
    }

    [Fact]
    public async Task Kafka_is_reached_over_tls_and_sasl_with_a_password_that_no_log_shows()
    {
        using var mock = new MockCluster();
        using var broker = new SecuredBroker(mock, _tls, "engine", Writer);
        string[] settings =
        [
            "security.protocol=SASL_SSL",
            "sasl.mechanism=PLAIN",
            "sasl.username=engine",
            $"ssl.ca.location={_tls.Authority}",
        ];
        string[] kafka =
        [
            "--kafka",
            broker.Address,
            .. settings.SelectMany(setting => new[] { "--kafka-option", setting }),
        ];
        Deployment.Options.AddRange(["--data", Deployment.Folder["data"], .. kafka]);
        Deployment.Environment["MatchEngine__KafkaOption"] = $"sasl.password={Wrong}";
        var refused = await Deployment.AddReplicaAsync();
        await refused.WaitForLogAsync("Kafka is in trouble");
        Assert.Equal([0], (await refused.MetricsAsync())["matchengine_kafka_up"]);
        await refused.Process.StopAsync(RunningProgram.Kill);
        Deployment.Environment["MatchEngine__KafkaOption"] = $"sasl.password={Writer}";
        var engine = await Deployment.AddReplicaAsync();

        var log = Deployment.Folder.Write(
            "events.csv",
            "time,event,job_id,class\n1,arrival,r,rider-n\n2,arrival,d,driver-n\n"
        );
        (
            await RunningProgram.RunAsync(
                "matchengine",
                ["send", log, "--market", "town", .. kafka, "--kafka-option", $"sasl.password={Writer}"]
            )
        ).Succeeded();

        Assert.Equal("r", Assert.Single(await engine.UpdatesAsync(first: 1, count: 1)).Match.LeftJobId);
        AssertNoSecretIsLogged();
    }

    [Fact]
    public async Task Listening_beyond_loopback_with_no_tokens_takes_an_option() =>
        (
            await RunningProgram.RunAsync(
                "matchengine",
                ServeProcess.Arguments([.. Deployment.Options, "--host", "0.0.0.0"])
            )
        ).Refused(2, "--allow-anonymous");

    private static MethodDescriptor Method(string name) => MatchEngineService.Descriptor.FindMethodByName(name);

    private void AssertNoSecretIsLogged() =>
        Assert.All([Writer, Reader, Stranger, Wrong], secret =>
            Assert.DoesNotContain(secret, Deployment.Logs, StringComparison.Ordinal)
        );

    private async Task StartSecuredPairAsync()
    {
        await Deployment.UseRedisAsync();
        var tokens = Deployment.Folder.Write(
            "tokens.json",
            $$"""
            {"tokens": [
              {"token": "{{Writer}}", "write": ["town"]}, {"token": "{{Stranger}}", "write": ["port"]},
              {"sha256": "{{Convert.ToHexStringLower(
                SHA256.HashData(Encoding.UTF8.GetBytes(Reader))
            )}}", "read": ["town"]}]}
            """
        );
        Deployment.Options.AddRange("--tokens", tokens, "--tls-cert", _tls.Certificate, "--tls-key", _tls.Key);
        (Deployment.Environment["Logging__LogLevel__Microsoft"], Deployment.Environment["Logging__LogLevel__Grpc"]) = (
            "Trace",
            "Trace"
        );
        await Deployment.AddReplicaAsync();
        await (await Deployment.AddReplicaAsync()).WaitForLogAsync("Owning the market");
    }

    /// <summary>On the wire, every kind of call is a stream in both directions.</summary>
    private async Task<byte[]> CallAsync(ServeProcess replica, MethodDescriptor method, IMessage request, string? token)
    {
        using var channel = GrpcChannel.ForAddress(
            replica.GrpcUrl,
            new GrpcChannelOptions { HttpHandler = _tls.CreateHandler(), DisposeHttpClient = true }
        );
        var options = new CallOptions(
            token is null ? [] : [new("authorization", $"Bearer {token}")],
            DateTime.UtcNow + Wait.Limit
        );
        return await channel
            .CreateCallInvoker()
            .AsyncUnaryCall(
                new Method<byte[], byte[]>(MethodType.Unary, method.Service.FullName, method.Name, Bytes, Bytes),
                null,
                options,
                request.ToByteArray()
            );
    }

    private async Task<HttpStatusCode> SendAsync(ServeProcess replica, string route, bool isPost, string? token)
    {
        using var http = new HttpClient(_tls.CreateHandler());
        http.DefaultRequestHeaders.Authorization = token is null
            ? null
            : new AuthenticationHeaderValue("Bearer", token);
        var url =
            replica.HttpUrl
            + route
                .Replace("{market}", "town", StringComparison.Ordinal)
                .Replace("{job_id}", "a", StringComparison.Ordinal);
        using var body = new StringContent("{}", Encoding.UTF8, "application/json");
        return (await (isPost ? http.PostAsync(url, body) : http.GetAsync(url))).StatusCode;
    }
}
