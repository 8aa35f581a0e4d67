using Google.Protobuf;
using Grpc.Core;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.FaultTests.Processes;

/// <summary>
/// Callers that race in the town through any replica, a watcher of it, and a stream of events into the port through
/// Kafka.
/// </summary>
internal sealed class Load : IDisposable
{
    private const int Callers = 6;
    private const int PairsInRound = 10;

    private readonly History _history = new();
    private readonly RandomRequests _requests = new(new Random(1));
    private readonly Lock _round = new();
    private readonly Deployment _deployment;
    private readonly TestKafka _kafka;
    private readonly Task[] _loops;
    private int _answers;
    private int _rounds;
    private bool _isHeld;
    private volatile bool _isEnding;

    public Load(Deployment deployment, TestKafka kafka)
    {
        deployment.Own(this);
        _deployment = deployment;
        _kafka = kafka;
        _loops =
        [
            .. Enumerable.Range(0, Callers).Select(CallAsync),
            WatchAsync(),
            Task.Factory.StartNew(Produce, TaskCreationOptions.LongRunning),
        ];
    }

    /// <summary>Waits until more calls have been answered than can have been on their way.</summary>
    public Task WaitForAnswersAsync(int answers = 100)
    {
        var target = Volatile.Read(ref _answers) + answers;
        return Wait.UntilAsync(
            () =>
                _loops.FirstOrDefault(loop => loop.IsFaulted) is { } failed
                    ? throw failed.Exception!
                    : Volatile.Read(ref _answers) >= target,
            "calls to be answered"
        );
    }

    /// <summary>
    /// Stops the stream of events between two rounds, or lets it go on. Unlike a real broker, the mock takes an
    /// idempotent producer's retry as new records, so a round that lost its acknowledgement would be on the topic
    /// twice.
    /// </summary>
    public void HoldEvents(bool isHeld)
    {
        lock (_round)
        {
            _isHeld = isHeld;
        }
    }

    /// <summary>Ends the load, and holds all that its clients saw to the promises.</summary>
    public async Task CheckAsync()
    {
        await WaitForAnswersAsync();
        _isEnding = true;
        await Task.WhenAll(_loops).WaitAsync(Wait.Limit);
        var lastExpiry = Task.Delay(TimeSpan.FromSeconds(1.1));
        var engine = _deployment.Replicas[^1];
        var pairs = _rounds * PairsInRound;
        await Wait.UntilAsync(async () => (await engine.StatusAsync("port")).Arrivals >= (2 * pairs) + _rounds);

        // No job of the town lives for more than a second or so, unless for ever. This event runs the last expiries.
        await lastExpiry;
        await engine.DecideAsync(Abandon("last"));
        var town = await engine.StatusAsync();
        var port = await engine.StatusAsync("port");
        var records = await _kafka.ReadAsync(_kafka.MatchesTopic, read =>
            HasLatest(read, town) && HasLatest(read, port)
        );
        var published = records
            .Select(message => Update.Parser.ParseFrom(message.Value))
            .ToLookup(update => update.Market);
        _history.Published.AddRange(published["town"]);
        _history.Check(town, (await engine.WaitingAsync()).Select(job => job.JobId).ToHashSet());
        Assert.NotEmpty(_history.Watched);
        Assert.Equal(
            (pairs, _rounds),
            (port.Matches, port.Classes.Single(entry => entry.ClassId == "driver-s").QueueLength)
        );
        Assert.Equal(
            Enumerable.Range(0, pairs).Select(index => (index + 1L, $"{index / PairsInRound}d{index % PairsInRound}")),
            published["port"].Distinct().Select(update => (update.Sequence, update.Match.RightJobId))
        );
    }

    /// <summary>
    /// A producer that is used after its disposal corrupts the heap, so a test that fails must end the stream first.
    /// </summary>
    public void Dispose()
    {
        _isEnding = true;
        HoldEvents(true);
    }

    private static bool HasLatest(List<Confluent.Kafka.Message<byte[], byte[]>> records, MarketStatus status) =>
        records
            .Select(record => Update.Parser.ParseFrom(record.Value))
            .Any(update => update.Market == status.Name && update.Sequence >= status.LastSequence);

    private async Task CallAsync(int caller)
    {
        var attempt = caller;
        while (!_isEnding)
        {
            DecideRequest request;
            lock (_history)
            {
                request = _requests.Next(mostEvents: 6);
            }

            DecideResponse? response = null;
            while (response is null)
            {
                await TryAsync(attempt, async client =>
                    response = await client.DecideAsync(request, deadline: DateTime.UtcNow.AddSeconds(1))
                );
                attempt++;
            }

            lock (_history)
            {
                _history.Answers.Add((request, response));
                _answers++;
            }

            await Task.Delay(25);
        }
    }

    private async Task WatchAsync()
    {
        for (var attempt = 0; !_isEnding; attempt++)
        {
            await TryAsync(attempt, async client =>
            {
                using var call = client.WatchMatches(
                    new WatchMatchesRequest { Market = "town", Sequence = _history.Watched.Count + 1 },
                    deadline: DateTime.UtcNow.AddSeconds(1)
                );
                await foreach (var update in call.ResponseStream.ReadAllAsync())
                {
                    _history.Watched.Add(update);
                }
            });
        }
    }

    private async Task TryAsync(int attempt, Func<MatchEngineService.MatchEngineServiceClient, Task> call)
    {
        try
        {
            await (
                _deployment.Replicas is [_, ..] replicas
                    ? call(replicas[attempt % replicas.Length].Client.Service)
                    : Task.Delay(20)
            );
        }
        catch (RpcException error)
            when (error.StatusCode is StatusCode.Unavailable or StatusCode.DeadlineExceeded
                || error.Status.DebugException is not null
            )
        {
            await Task.Delay(20);
        }
    }

    private void Produce()
    {
        for (; !_isEnding; Thread.Sleep(100))
        {
            lock (_round)
            {
                if (!_isHeld)
                {
                    // The move comes too early to count. Applied twice, it would take the driver north, and into a
                    // match.
                    Event[] round =
                    [
                        Move($"x{_rounds}", "driver-n"),
                        Arrive($"x{_rounds}", "driver-s"),
                        .. Pairs(PairsInRound, $"{_rounds}"),
                    ];
                    _kafka.Produce("port", round.Select(message => message.ToByteArray()));
                    _rounds++;
                }
            }
        }
    }
}
