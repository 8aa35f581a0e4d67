using System.Text;
using Google.Protobuf;
using MatchEngine.Harness;
using MatchEngine.V1;

namespace MatchEngine.IntegrationTests;

public enum Transport
{
    Grpc,
    Json,
    Kafka,
}

/// <summary>
/// Runs stories side by side on one real engine, each in a market of its own in which only neighbours match. They all
/// meet the same <c>kill -9</c>, each at the point that it chooses.
/// </summary>
internal sealed class Stories(Transport transport, TestStore store, TestKafka? kafka)
{
    private readonly List<Story> _stories = [];
    private readonly TaskCompletionSource _restarted = new();

    private ServeProcess Engine { get; set; } = null!;

    public static async Task RunAsync(Transport transport, params Func<Story, Task>[] plots)
    {
        using var store = await TestStore.CreateAsync(StoreKind.Sqlite);
        using var kafka = transport == Transport.Kafka ? new TestKafka() : null;
        await new Stories(transport, store, kafka).RunAsync(plots);
    }

    private async Task RunAsync(Func<Story, Task>[] plots)
    {
        _stories.AddRange(plots.Select(plot => new Story(this, plot.Method.Name)));
        _stories.ForEach(story => story.SaveModel(TestMarkets.Town(story.Name)));
        using var first = await StartAsync();
        var telling = _stories.Zip(plots, (story, plot) => plot(story)).ToList();
        await Task.WhenAll(_stories.Zip(telling, (story, told) => Task.WhenAny(story.AwaitsKill.Task, told)));
        await first.Process.StopAsync(RunningProgram.Kill);
        using var second = await StartAsync();
        _restarted.SetResult();
        await Assert.AllAsync(telling, told => told);
    }

    private async Task<ServeProcess> StartAsync()
    {
        var models = _stories.Select(story => PathOfModel(story.Name));
        Engine = await ServeProcess.StartAsync(["--model", .. models, .. store.Options, .. kafka?.ServeOptions ?? []]);
        return Engine;
    }

    private string PathOfModel(string market) => store.Folder[$"{market}.onnx"];

    private async Task<Outcome?> SendAsync(DecideRequest request)
    {
        switch (transport)
        {
            case Transport.Grpc:
                return (await Engine.Client.DecideAsync(request)).Outcomes[^1];
            case Transport.Json:
                using (var body = new StringContent(request.ToString(), Encoding.UTF8, "application/json"))
                {
                    var response = await Engine.Http.PostAsync($"/v1/markets/{request.Market}:decide", body);
                    return DecideResponse.Parser.ParseJson(await response.Content.ReadAsStringAsync()).Outcomes[^1];
                }

            default:
                kafka!.Produce(request.Market, request.Events.Select(message => message.ToByteArray()));
                var last = request.Events[^1].Origin;
                await Wait.UntilAsync(async () =>
                    (await Engine.StatusAsync(request.Market)).SourcePositions.GetValueOrDefault(last.SourceId)
                    == last.Position
                );
                return null;
        }
    }

    internal sealed class Story(Stories all, string name)
    {
        private long _events;

        public string Name => name;

        public ServeProcess Engine => all.Engine;

        public TaskCompletionSource AwaitsKill { get; } = new();

        /// <summary>The next start of the engine reads it.</summary>
        public void SaveModel(Core.Markets.ClassMarket market) =>
            File.WriteAllBytes(all.PathOfModel(name), TestModels.Linear(market, floor: -3, slope: 0));

        /// <summary>Ends once the engine has been killed and started again.</summary>
        public Task KillAsync()
        {
            AwaitsKill.SetResult();
            return all._restarted.Task;
        }

        /// <summary>Ends once the events have taken effect.</summary>
        /// <returns>The last one's outcome. Kafka gives none.</returns>
        public Task<Outcome?> SendAsync(params IEnumerable<Event> events)
        {
            var request = new DecideRequest { Market = name, Events = { events } };
            foreach (var message in request.Events)
            {
                _events++;
                message.Origin = new Origin { SourceId = "story", Position = _events };
            }

            return all.SendAsync(request);
        }

        /// <summary>Sends an event, and checks its outcome if the transport gives one.</summary>
        public async Task ExpectAsync(Event message, Predicate<Outcome> isRight)
        {
            var outcome = await SendAsync(message);
            Assert.True(outcome is null || isRight(outcome), $"{message} got {outcome}");
        }

        public Task<Job> JobAsync(string jobId) =>
            Engine.Client.Service.GetJobAsync(new GetJobRequest { Market = name, JobId = jobId }).ResponseAsync;

        public async Task AssertStateAsync(JobState state, params string[] jobIds)
        {
            foreach (var jobId in jobIds)
            {
                Assert.Equal((name, jobId, state), (name, jobId, (await JobAsync(jobId)).State));
            }
        }

        public Task<MarketStatus> StatusAsync() => Engine.StatusAsync(name);

        public async Task<List<Update>> UpdatesAsync() =>
            await Engine.UpdatesAsync(first: 1, (await StatusAsync()).LastSequence, name);

        public async Task<string> PublishAsync(byte[] model)
        {
            var request = new PublishModelRequest { Market = name, Model = ByteString.CopyFrom(model) };
            return (await Engine.Client.Service.PublishModelAsync(request)).Model.ModelId;
        }
    }
}
