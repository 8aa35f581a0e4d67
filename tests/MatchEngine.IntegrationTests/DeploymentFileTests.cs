using System.Text.RegularExpressions;
using k8s;
using k8s.Models;
using MatchEngine.Harness;
using YamlDotNet.RepresentationModel;
using static MatchEngine.Harness.RunningProgram;

namespace MatchEngine.IntegrationTests;

/// <summary>No image or cluster runs here. The real server is started with what they would give it, moved to loopback and to a folder of the test's.</summary>
public sealed class DeploymentFileTests : IDisposable
{
    private const string Token = "a-token-for-this-test";

    private static readonly string Chart = Repository.PathOf("helm/matchengine");

    private readonly Deployment _deployment = new();

    private TempFolder Folder => _deployment.Folder;

    public void Dispose() => _deployment.Dispose();

    [Fact]
    public async Task The_chart_lints_and_refuses_wrong_values_and_its_manifests_fit_the_kubernetes_api()
    {
        SkipUnlessInstalled("helm");
        (await RunAsync("helm", "lint", "--strict", Chart)).Succeeded();
        var manifests = (await RunAsync("helm", "template", Chart)).Succeeded();

        Assert.Equal(4, KubernetesYaml.LoadAllFromString(manifests, strict: true).Count);
        Assert.ThrowsAny<YamlDotNet.Core.YamlException>(() =>
            KubernetesYaml.LoadAllFromString(
                manifests.Replace("readinessProbe", "readyProbe", StringComparison.Ordinal),
                strict: true
            )
        );
        (await RunAsync("helm", "template", Chart, "--set", "replicas=3")).Refused(1, "replicas");
        (await RunAsync("helm", "template", Chart, "--set", "tokens.existingSecret=")).Refused(1, "tokens");
        (await RunAsync("helm", "template", Chart, "--set-json", "models.paths=[]")).Refused(1, "mapMarkets");
        const string onRoads = """mapMarkets=[{"kind": "map", "name": "city", "roads": "city.roads"}]""";
        (await RunAsync("helm", "template", Chart, "--set-json", onRoads)).Refused(1, "roads.volume");
        (await RunAsync("helm", "template", Chart, "--set", "retraining.enabled=true,retraining.gpus=1")).Refused(
            1,
            "bsde"
        );
        (await RunAsync("helm", "template", Chart, "--set", "terminationGracePeriodSeconds=30")).Refused(
            1,
            "terminationGracePeriodSeconds"
        );
    }

    [Fact]
    public async Task The_chart_follows_the_settings_of_host_and_ports_and_gives_prometheus_a_token()
    {
        SkipUnlessInstalled("helm");
        var given = await RunAsync("helm", "template", Chart, "--set", "settings.Host=0.0.0.0,settings.HttpPort=9090");
        var monitored = await RunAsync(
            "helm",
            "template",
            Chart,
            "--set",
            "podMonitor.enabled=true,tls.existingSecret=tls"
        );

        var objects = KubernetesYaml.LoadAllFromString(given.Succeeded(), strict: true);
        var container = objects.OfType<V1Deployment>().Single().Spec.Template.Spec.Containers.Single();
        Assert.Equal("0.0.0.0", container.Env.Single(entry => entry.Name == "MatchEngine__Host").Value);
        Assert.Equal([50051, 9090], container.Ports.Select(port => port.ContainerPort));
        Assert.Contains(
            "\"HttpPort\": 9090",
            objects.OfType<V1ConfigMap>().Single().Data["settings.json"],
            StringComparison.Ordinal
        );
        var documents = new YamlStream();
        documents.Load(new StringReader(monitored.Succeeded()));
        var monitor = documents.Select(document => document.RootNode).Single(root => $"{root["kind"]}" == "PodMonitor");
        var endpoint = monitor["spec"]["podMetricsEndpoints"][0];
        Assert.Equal(
            "https matchengine-monitoring",
            $"{endpoint["scheme"]} {endpoint["authorization"]["credentials"]["name"]}"
        );
    }

    [Fact]
    public async Task The_check_in_an_images_build_names_a_library_that_is_missing()
    {
        SkipUnlessInstalled("ldd");
        var check = Repository.PathOf("deploy/check-libraries");
        var library = Directory
            .EnumerateFiles(AppContext.BaseDirectory, "libtorch.so", SearchOption.AllDirectories)
            .First();
        File.Copy(library, Folder["libtorch.so"]);

        (await RunAsync(check, library)).Succeeded();
        (await RunAsync(check, Folder["libtorch.so"])).Refused(1, "libtorch_cpu.so");
    }

    [Fact]
    public async Task The_chart_serves_map_markets_with_no_model_on_their_roads_and_rolls_its_pods_when_one_changes()
    {
        SkipUnlessInstalled("helm");
        var redis = _deployment.Own(await RedisServer.StartAsync());
        var city = File.ReadAllText(Repository.PathOf("examples/city.json"));
        var other = city.Replace("\"city\"", "\"other\", \"roads\": \"other.roads\"", StringComparison.Ordinal);
        Directory.CreateDirectory(Folder["volume"]);
        Folder.Save("volume/other.roads", TestRoads.Slow.File.ToArray());
        var objects = await RenderAsync($"[{city}, {other}]");
        var changed = await RenderAsync($"[{city}, {other.Replace("4.4", "3", StringComparison.Ordinal)}]");
        var pod = PodOf(objects).Spec;
        var volume = pod.Volumes.Single(volume => volume.PersistentVolumeClaim?.ClaimName == "streets");
        var roadsFolder = pod.Containers.Single().VolumeMounts.Single(mount => mount.Name == volume.Name).MountPath;
        foreach (var (name, text) in objects.OfType<V1ConfigMap>().Single().Data)
        {
            Folder.Write(name, Here(text));
        }

        var arguments = pod.Containers.Single().Args.Select(Here);
        using var engine = await ServeAsync(arguments, new() { ["MatchEngine__Redis"] = redis.Address });

        var markets = (await engine.Client.Service.ListMarketsAsync(new())).Markets;
        Assert.Equal(["city map", "other map"], markets.Select(market => $"{market.Name} {market.Model.Algorithm}"));
        Assert.Equal([null, TestRoads.Slow.Id], markets.Select(market => market.Roads?.RoadsId));
        Assert.NotEqual(PodOf(objects).Metadata.Annotations, PodOf(changed).Metadata.Annotations);

        string Here(string text) =>
            text.Replace("/config/", $"{Folder.Root}/", StringComparison.Ordinal)
                .Replace($"{roadsFolder}/", $"{Folder["volume"]}/", StringComparison.Ordinal);

        static V1PodTemplateSpec PodOf(List<object> objects) => objects.OfType<V1Deployment>().Single().Spec.Template;

        static async Task<List<object>> RenderAsync(string markets)
        {
            var rendered = await RunAsync(
                "helm",
                "template",
                Chart,
                "--set-json",
                $"mapMarkets={markets}",
                "--set-json",
                "models.paths=[]",
                "--set",
                "tokens.existingSecret=,tokens.allowAnonymous=true,roads.volume.persistentVolumeClaim.claimName=streets"
            );
            return KubernetesYaml.LoadAllFromString(rendered.Succeeded(), strict: true);
        }
    }

    [Fact]
    public async Task The_server_and_the_export_run_with_all_that_the_chart_can_give_them()
    {
        SkipUnlessInstalled("helm");
        var (redis, kafka, certificates) = (
            _deployment.Own(await RedisServer.StartAsync()),
            _deployment.Own(new TestKafka(needsMock: true)),
            Certificates.Make(Folder)
        );
        await using var collector = await OtlpCollector.StartAsync();
        var values = Folder.Write(
            "values.yaml",
            $$$"""
            models: {paths: [/models/town.onnx], volume: {emptyDir: {medium: Memory} } }
            redis: {existingSecret: redis}
            kafka: {bootstrap: "{{{kafka.Bootstrap}}}", existingSecret: sasl, options: {client.id: chart, message.max.bytes: 2000000}}
            tls: {existingSecret: tls}
            otlp: {endpoint: "{{{collector.Url}}}"}
            settings: {HistoryMb: 1000000}
            extraEnv: [{name: OTEL_EXPORTER_OTLP_PROTOCOL, value: http/protobuf}]
            retraining: {enabled: true, markets: [town], trainer: bsde, gpus: 1}
            """
        );
        var objects = KubernetesYaml.LoadAllFromString(
            (await RunAsync("helm", "template", Chart, "-f", values)).Succeeded(),
            strict: true
        );
        var (container, job) = (
            objects.OfType<V1Deployment>().Single().Spec.Template.Spec.Containers.Single(),
            objects.OfType<V1CronJob>().Single().Spec.JobTemplate.Spec.Template.Spec
        );
        var mounts = string.Join('|', container.VolumeMounts.Select(mount => mount.MountPath));
        Folder.Write("tokens.json", $$"""{"tokens": [{"token": "{{Token}}", "read": "*"}]}""");
        Folder.Write("settings.json", Here(objects.OfType<V1ConfigMap>().Single().Data["settings.json"]));

        using var engine = await ServeAsync(container.Args.Select(Here), EnvironmentOf(container));
        using var http = new HttpClient(certificates.CreateHandler()) { BaseAddress = new Uri(engine.HttpUrl) };
        using var export = new RunningProgram(
            "matchengine",
            job.InitContainers.Single().Args.Select(Here),
            environment: EnvironmentOf(job.InitContainers.Single())
        );

        foreach (var probe in new[] { container.StartupProbe, container.LivenessProbe, container.ReadinessProbe })
        {
            Assert.Equal(engine.HttpUrl.Split(':')[0], probe.HttpGet.Scheme, ignoreCase: true);
            await Wait.UntilAsync(async () => (await http.GetAsync(probe.HttpGet.Path)).IsSuccessStatusCode);
        }

        Assert.Equal(System.Net.HttpStatusCode.Unauthorized, (await http.GetAsync("/v1/markets")).StatusCode);
        Assert.StartsWith("{", engine.Process.Errors, StringComparison.Ordinal);
        (await export.FinishAsync()).Succeeded();
        Assert.Equal("1", job.Containers.Single().Resources.Limits["nvidia.com/gpu"].ToString());
        Assert.Equal(["bsde", "--device", "cuda"], job.Containers.Single().Command.TakeLast(3));

        string Here(string text) => Regex.Replace(text, $"(?<=^|\")({mounts})/", $"{Folder.Root}/");

        Dictionary<string, string> EnvironmentOf(V1Container of) =>
            of.Env.ToDictionary(
                entry => entry.Name,
                entry => entry.Value ?? (entry.ValueFrom.SecretKeyRef.Key == "connection" ? redis.Address : "secret")
            );
    }

    [Fact]
    public async Task The_server_runs_with_what_the_compose_file_gives_it()
    {
        var (redis, kafka, compose) = (
            _deployment.Own(await RedisServer.StartAsync()),
            _deployment.Own(new TestKafka(needsMock: true)),
            new YamlStream()
        );
        await using var collector = await OtlpCollector.StartAsync();
        compose.Load(new StringReader(File.ReadAllText(Repository.PathOf("deploy/compose.yaml"))));
        var service = compose.Documents[0].RootNode["services"]["engine"];
        var mount = Regex
            .Match($"{service["volumes"][0]}", @"^\$\{CITY_FOLDER:-(?<source>.+)\}:(?<target>.+):ro$")
            .Groups;
        var places = new Dictionary<string, string>
        {
            ["redis:6379"] = redis.Address,
            ["kafka:19092"] = kafka.Bootstrap,
            ["http://collector:4317"] = collector.Url,
            [$"{mount["target"]}/city.json"] = Repository.PathOf($"deploy/{mount["source"]}/city.json"),
            ["/app/manhattan.onnx"] = Path.Combine(AppContext.BaseDirectory, "manhattan.onnx"),
        };
        var environment = ((YamlMappingNode)service["environment"]).ToDictionary(
            entry => $"{entry.Key}",
            entry => $"{entry.Value}"
        );
        foreach (var (name, value) in environment.Where(entry => entry.Value.AsSpan().ContainsAny(":/")).ToList())
        {
            environment[name] = places[value];
        }

        using var engine = await ServeAsync(["serve"], environment);
        kafka.Produce("manhattan", """{"jobId": "d", "arrival": {"classId": "driver-79"}}"""u8.ToArray());
        kafka.Produce(
            "city",
            """{"jobId": "d", "arrival": {"classId": "driver", "location": {"latitude": 40.7, "longitude": -74}}}"""u8.ToArray()
        );

        await Wait.UntilAsync(async () => (await engine.StatusAsync("manhattan")).Waiting == 1);
        await Wait.UntilAsync(async () => (await engine.StatusAsync("city")).Waiting == 1);
    }

    private static Task<ServeProcess> ServeAsync(
        IEnumerable<string> arguments,
        Dictionary<string, string> environment
    ) =>
        ServeProcess.AttachAsync(
            new RunningProgram(
                "matchengine",
                [.. arguments, "--host", "127.0.0.1", "--grpc-port", "0", "--http-port", "0"],
                environment: environment
            )
        );
}
