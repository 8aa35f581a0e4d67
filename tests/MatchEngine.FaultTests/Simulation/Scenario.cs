using System.Diagnostics.CodeAnalysis;
using Confluent.Kafka;
using Google.Protobuf;
using MatchEngine.Server.KafkaClient;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>
/// One seed: callers, a watcher and a producer work through a spell of faults. Then all must come to rest, with the
/// promises kept.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A run disposes its cluster when it ends.")]
internal sealed class Scenario : ICaller
{
    private const int MostEvents = 4;

    /// <summary>A dead letter may be cut, so it is known by its start.</summary>
    private const int DeadLetterPrefixBytes = 10;

    // A call may be held, forwarded to a peer that hangs, and held again.
    private static readonly TimeSpan LongestCall = TimeSpan.FromSeconds(25);
    private static readonly TimeSpan TimeToSettle = TimeSpan.FromSeconds(40);

    private readonly Cluster _cluster;
    private readonly InjectedDefect _defect;
    private readonly Machine _machine;
    private readonly RandomRequests _requests;
    private readonly ModeChanges _modeChanges;
    private readonly Dictionary<string, History> _histories = new()
    {
        [Cluster.Town] = new(),
        [Cluster.Stream] = new(),
    };
    private readonly List<(TimeSpan Time, Action<History> Add, string Market)> _seen = [];
    private readonly List<DecideRequest> _sent = [];
    private readonly List<DecideRequest> _refused = [];
    private readonly HashSet<string> _awaitedDeadLetters = [];
    private int _produced;
    private TimeSpan? _faultsEnded;

    public Scenario(int seed, InjectedDefect defect = InjectedDefect.None)
    {
        _defect = defect;
        _modeChanges = new ModeChanges(this);
        Timeline = new Timeline(seed);
        _machine = new Machine(Timeline, "clients");
        _cluster = new Cluster(Timeline, defect, NoteKafkaRecord);
        _requests = new RandomRequests(Timeline.Random) { Clock = () => Now, IsOnMap = () => _cluster!.IsOnMap };
    }

    public Timeline Timeline { get; }

    public History Town => _histories[Cluster.Town];

    public DateTimeOffset Now => _machine.Process.Time.GetUtcNow();

    public int DataLosses { get; private set; }

    public Task PauseAsync(double longestSeconds) => _machine.DelayAsync(Timeline.Between(0, longestSeconds));

    /// <exception cref="BrokenPromiseException">The checker has found something.</exception>
    public void Run()
    {
        using (_cluster)
        {
            RunTimeline();
        }
    }

    private void RunTimeline() => Timeline.Run(_machine, async () =>
        {
            for (var engines = Timeline.Random.Next(1, 4); engines > 0; engines--)
            {
                _cluster.StartEngine();

                // Engines that start together take some seconds to find an owner, and most faults are to meet one.
                var gap = Timeline.Between(0.5, 0.6);
                await _machine.DelayAsync(Timeline.Chance(0.8) ? gap : TimeSpan.Zero);
            }

            Task[] clients =
            [
                CallAsync(),
                CallAsync(),
                ProduceAsync(),
                RunPhonesAsync(),
                _cluster.IsOnMap ? new Phones(this).SendFixesAsync(() => _faultsEnded is null) : Task.CompletedTask,
                _cluster.IsOnMap
                    ? new RideBackend(this, _cluster.HasOffers).RunAsync(() => _faultsEnded is null)
                    : Task.CompletedTask,
                _cluster.IsDelivery
                    ? new DeliveryBackend(this).RunAsync(() => _faultsEnded is null)
                    : Task.CompletedTask,
                _cluster.HasAdvice ? new IdleFleet(this).RunAsync(() => _faultsEnded is null) : Task.CompletedTask,
                ChangeModelsOrModesAsync(),
            ];
            Array.ForEach([.. clients, WatchAsync()], Timeline.Supervise);
            await new Faults(_cluster, _machine, ForgetAfter).RunAsync(count: Timeline.Random.Next(2, 8));
            _faultsEnded = Timeline.Now;
            _cluster.Rebalance();
            await Task.WhenAll(clients);

            // Every request that took effect must have its answer. The store may have lost one with its owners,
            // and a copy that had timed out may have been let in after the retry was refused.
            foreach (var request in (DataLosses > 0 ? _sent : _refused).ToList())
            {
                await DecideAsync(request);
            }

            await CheckAsync();
        });

    /// <summary>A model can fail only in its own mode, so no seed changes both.</summary>
    private Task ChangeModelsOrModesAsync() =>
        Timeline.Random.Next(5) switch
        {
            0 when !_cluster.IsOnMap => new ModelChanges(this).RunOneCaseAsync(),
            1 or 2 => _modeChanges.RunAsync(() => _faultsEnded is null),
            _ => Task.CompletedTask,
        };

    private void NoteKafkaRecord(string topic, Message<byte[], byte[]> message)
    {
        if (topic == KafkaSettings.DefaultDeadLettersTopic)
        {
            _awaitedDeadLetters.Remove(Convert.ToHexString([.. message.Value.Take(DeadLetterPrefixBytes)]));
        }
        else
        {
            var update = Update.Parser.ParseFrom(message.Value);

            // The machines' clocks are up to four seconds apart at first, and drift by up to 6%.
            var latest = Now + TimeSpan.FromSeconds(5) + (Timeline.Now * 0.07);
            var time = update.Match?.Time ?? update.Expiry?.Time ?? update.Reposition?.Time;
            BrokenPromiseException.Unless(!(time?.ToDateTimeOffset() > latest), History.RulesOfEvents, () =>
                $"{update} lies in the future."
            );
            NoteSeen(update.Market, update.Sequence, history => history.Published.Add(update));
        }
    }

    private void NoteSeen(string market, long sequence, Action<History> add)
    {
        BrokenPromiseException.Unless(sequence <= _cluster.Store.HighestSequence(market), 2, () =>
            $"update {sequence} of {market} is out before the store has it."
        );
        _seen.Add((Timeline.Now, add, market));
    }

    private void ForgetAfter(TimeSpan time)
    {
        _seen.RemoveAll(seen => seen.Time > time);
        DataLosses++;
    }

    /// <summary>Tries any engine until one gives an answer, or a refusal that is not to be retried.</summary>
    public async Task<Reply> AskAsync(Call call)
    {
        while (true)
        {
            BrokenPromiseException.Unless(!(Timeline.Now > _faultsEnded + TimeToSettle + TimeToSettle), 5, () =>
                $"{call} is never answered."
            );
            var engines = _cluster.Engines.FindAll(engine => !engine.Machine.IsDead);
            var losses = DataLosses;
            var engine = engines.Count > 0 ? engines[Timeline.Random.Next(engines.Count)] : _cluster.Engines[^1];
            var reply = await _cluster.Network.CallAsync(_machine, engine.Machine, Timeline.Between(0.3, 7), () =>
                ServeAsync(engine, call.Clone())
            );
            var isUnavailable = (Grpc.Core.StatusCode?)reply?.Refusal?.Code == Grpc.Core.StatusCode.Unavailable;
            if (reply is not null && !isUnavailable && losses == DataLosses)
            {
                return reply;
            }

            await _machine.DelayAsync(Timeline.Between(0.05, 0.5));
        }
    }

    private async Task<Reply?> ServeAsync(SimulatedEngine engine, Call call)
    {
        var start = Timeline.Now;
        RideDefects.Before(call, _defect);
        RunDefects.Before(call, _defect);
        var reply = await engine.Router.CallAsync(call, CancellationToken.None);
        RideDefects.After(call, reply, _defect);
        RunDefects.After(reply, _defect);
        BrokenPromiseException.Unless(
            Timeline.Now - new[] { start, engine.Machine.PausedUntil }.Max() < LongestCall,
            5,
            () => $"{call} took from {start} to get {reply}."
        );
        return reply;
    }

    public async Task<DecideResponse?> DecideAsync(DecideRequest request)
    {
        if (_cluster.IsOnMap)
        {
            request.Events.ToList().ForEach(PutOnMap);
        }

        _sent.Add(request);
        var reply = await AskAsync(
            new Call
            {
                Market = Cluster.Town,
                Decide = new Decisions { Requests = { request } },
            }
        );
        if (reply.Decisions is not [var response])
        {
            BrokenPromiseException.Unless(reply.Refusal.Reason == "TOO_MANY_WAITING", 5, () =>
                $"{request} got {reply}."
            );
            _refused.Add(request);
            return null;
        }

        var sequence = Math.Max(
            response.Matches.LastOrDefault()?.Sequence ?? 0,
            response.Repositions.LastOrDefault()?.Sequence ?? 0
        );
        NoteSeen(Cluster.Town, sequence, history => history.Answers.Add((request, response)));
        return response;
    }

    private void PutOnMap(Event message)
    {
        message.OnMap();
        if (_cluster.IsDelivery && message.Arrival is { ClassId: "rider" } order)
        {
            order.Trip ??= new Trip { Destination = MapEvents.Km(2) };
        }
    }

    private async Task CallAsync()
    {
        while (_faultsEnded is null)
        {
            var request =
                _sent.Count > 0 && Timeline.Chance(0.1)
                    ? _sent[Timeline.Random.Next(_sent.Count)]
                    : _requests.Next(MostEvents);
            var losses = DataLosses;
            var response = await DecideAsync(request);
            var outcome = response?.Outcomes.FirstOrDefault();
            if (outcome is { State: not JobState.Unspecified } && Timeline.Chance(0.3))
            {
                // A replica that wrongly takes itself for the owner would not know the job.
                var read = await AskAsync(
                    new Call
                    {
                        Market = Cluster.Town,
                        GetJob = new GetJobRequest { JobId = outcome.JobId },
                    }
                );
                BrokenPromiseException.Unless(read.Job is not null || losses != DataLosses, 2, () =>
                    $"{outcome} was answered, and a later read got {read}."
                );
            }

            await _machine.DelayAsync(Timeline.Between(0, Timeline.Chance(0.5) ? 0.005 : 1));
        }
    }

    private async Task RunPhonesAsync()
    {
        var phones = new Phones(this);
        while (_faultsEnded is null)
        {
            await phones.RunOneCaseAsync();
            await PauseAsync(4);
        }
    }

    private async Task WatchAsync()
    {
        var next = 1L;
        var losses = 0;
        while (true)
        {
            if (losses != DataLosses)
            {
                next = 1;
                losses = DataLosses;
            }

            var reply = await AskAsync(new Call { Market = Cluster.Town, UpdatesFrom = next });
            BrokenPromiseException.Unless(reply.Updates is not null || losses != DataLosses, 2, () =>
                $"a watcher got {reply}."
            );
            foreach (var update in reply.Updates?.Items ?? [])
            {
                NoteSeen(Cluster.Town, update.Sequence, history => history.Watched.Add(update));
                next = update.Sequence + 1;
            }

            await PauseAsync(1);
        }
    }

    private async Task ProduceAsync()
    {
        for (var number = 0; _faultsEnded is null; number++)
        {
            var classId = Timeline.Chance(0.05) ? "bus" : $"{(number % 2 == 0 ? "rider" : "driver")}-n";
            var arrival = Events.Arrive($"k{number}", classId);
            if (_cluster.IsOnMap)
            {
                // A batch of nothing but fixes is not journalled, and must not disturb the offsets of the rest.
                PutOnMap(arrival);
                _cluster.Broker.Produce(Cluster.Stream, MapEvents.Fix($"k{number / 2}", number % 3).ToByteArray());
                await _machine.DelayAsync(Timeline.Between(0, 0.2));
            }

            var value = arrival.ToByteArray();
            if (classId == "bus")
            {
                // Its dead letter may be over the limit of that topic.
                arrival.JobId = arrival.JobId.PadRight(Timeline.Chance(0.2) ? 2000 : DeadLetterPrefixBytes, '.');
                value = arrival.ToByteArray();
                _awaitedDeadLetters.Add(Convert.ToHexString(value[..DeadLetterPrefixBytes]));
                _cluster.Broker.ProduceValidLater(Cluster.Stream, value, new Event { Tick = new() }.ToByteArray());
            }
            else
            {
                _cluster.Broker.Produce(Cluster.Stream, value);
                _produced++;
            }

            await _machine.DelayAsync(Timeline.Between(0, 0.5));
        }
    }

    private async Task CheckAsync()
    {
        var statuses = new Dictionary<string, MarketStatus>();
        var waiting = new Dictionary<string, HashSet<string>>();
        var end = Timeline.Now + TimeToSettle;
        while (Timeline.Now < end)
        {
            var isAtRest = _cluster.Broker.IsConsumed;
            foreach (var market in _histories.Keys)
            {
                var before = (await AskAsync(new Call { Market = market, Describe = false })).Status;
                var listJobs = new ListJobsRequest { PageSize = 1000 };
                var listed = await AskAsync(new Call { Market = market, ListJobs = listJobs });
                waiting[market] = [.. listed.Jobs.Jobs.Select(job => job.JobId)];
                statuses[market] = (await AskAsync(new Call { Market = market, Describe = false })).Status;
                _histories[market] = new History { IsOnMap = _cluster.IsOnMap };
                _seen.FindAll(seen => seen.Market == market).ForEach(seen => seen.Add(_histories[market]));
                isAtRest &=
                    before.WithoutTime().Equals(statuses[market].WithoutTime())
                    && _histories[market].Published.Select(update => update.Sequence).DefaultIfEmpty().Max()
                        == before.LastSequence
                    && _histories[market].Watched.TrueForAll(update => update.Sequence <= before.LastSequence);
            }

            if (isAtRest)
            {
                break;
            }

            await _machine.DelayAsync(TimeSpan.FromMilliseconds(300));
        }

        BrokenPromiseException.Unless(
            statuses[Cluster.Stream].Arrivals == _produced && _awaitedDeadLetters.Count == 0,
            4,
            () =>
                $"of {_produced} events, {statuses[Cluster.Stream].Arrivals} took effect, "
                + $"and {_awaitedDeadLetters.Count} dead letters are missing."
        );
        foreach (var (market, history) in _histories)
        {
            history.Check(statuses[market], waiting[market]);
            history.CheckPairs();
            PlannedRuns.Check(history);
        }

        _modeChanges.CheckTotals(Town.Published);
    }
}
