using System.Diagnostics;
using Google.Protobuf.WellKnownTypes;
using Google.Rpc;
using Grpc.Core;
using MatchEngine.Core.Input;
using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.Benchmarks;

/// <summary>
/// Floods of jobs at the stated limits, on the real server with SQLite and a heap of 1 GiB. Each must meet nothing but
/// clear refusals, and the engine must start again after a kill, with all that it had taken.
/// </summary>
internal sealed class MemoryFloods : IDisposable
{
    private const string Rides = "";
    private const string Offers = """ "offerSeconds": 1, """;
    private const string Delivery = """ "service": "delivery", """;
    private const string Classes = "classes";
    private const int RefusalsToEnd = 3;

    private static readonly DateTimeOffset Start = new(2020, 1, 1, 8, 0, 0, TimeSpan.Zero);
    private static readonly string[] Uuids = ListOf(256, index => new Guid(index, 0, 0, new byte[8]).ToString());
    private static readonly string[] Longest = ListOf(256, index => LongId("p", index));
    private static readonly string[] Shortest = ListOf(256, index => $"{(char)('一' + index)}");

    private readonly Deployment _deployment = new();
    private readonly string[] _markets;
    private readonly SortedDictionary<string, int> _answers = [];
    private ServeProcess _engine = null!;

    private MemoryFloods(string kind, int markets)
    {
        _markets = ListOf(markets, index => index == 0 ? "town" : $"town{index}");
        _deployment.Environment["DOTNET_GCHeapHardLimit"] = "0x40000000";
        _deployment.Options.AddRange("--data", _deployment.Folder["data"]);
        if (kind != Classes)
        {
            _deployment.Options.RemoveAt(1);
            _deployment.Options.AddRange(["--market", .. _markets.Select(name => SaveMarket(name, kind))]);
        }
    }

    /// <summary>Each figure is the longest wait for the market's writer during a flood, in seconds.</summary>
    public static OrderedDictionary<string, Func<Task<double>>> Figures() =>
        new()
        {
            ["cancelledBlockLists"] = () =>
                RunAsync(Rides, 300, 200, job => Cancelled(Avoiding(Rider($"r{job}", 0), Uuids))),
            ["cancelledLongestRuns"] = () => RunAsync(Rides, 250, 200, job => Cancelled(AtLimitsOfRun(job))),
            ["cancelledPlainRiders"] = () => RunAsync(Rides, 300, 4000, job => Cancelled(Rider($"r{job}", 0))),
            ["blockLists"] = () => RunAsync(Rides, 999, 200, job => [Avoiding(Rider($"r{job}", 0), Uuids)]),
            ["longestFields"] = () => RunAsync(Rides, 999, 35, job => [AtLimits(Rider(LongId("r", job), 0))]),
            ["shortestEntries"] = () => RunAsync(Rides, 999, 5000, job => [Avoiding(Rider($"r{job}", 0), Shortest)]),
            ["manyCallers"] = () =>
                RunAsync(Rides, 999, 5000, job => [Avoiding(Rider($"r{job}", 0), Shortest)], callers: 12),
            ["plainRiders"] = () => RunAsync(Rides, 999, 10_000, job => [Rider($"r{job}", job % 1000 * 0.01)]),
            ["scatteredRiders"] = () =>
                RunAsync(Rides, 999, 10_000, job => [Anywhere(Rider($"r{job}", 0), new Random(job))]),
            ["ownTags"] = () =>
                RunAsync(Rides, 999, 4000, job =>
                    [Driver($"d{job}", 0).With(arrival => arrival.Offers.Add(ListOf(32, tag => $"{job}-{tag}")))]
                ),
            ["bookings"] = () =>
                RunAsync(Rides, 999, 4000, job =>
                    [Rider(LongId("r", job), 0).Of(LongId("p", job % 10)).ReadyAt(Start.AddMinutes(10 * job))]
                ),
            ["liveMatches"] = () => RunAsync(Rides, 999, 1200, job => Assigned(job, LongId)),
            ["plainLiveMatches"] = () =>
                RunAsync(Rides, 999, 3000, job => Assigned(job, (side, index) => $"{side}{index}")),
            ["movesThatGrow"] = () =>
                RunAsync(Rides, 999, 200, job => [Driver($"d{job}", 0), RunEvents.NewRun($"d{job}", LongRun(job, 16))]),
            ["movesOfLargeJobs"] = () =>
                RunAsync(Rides, 10, 10_000, job =>
                    [job < 20 ? AtLimits(Driver($"d{job}", 0)).WithRun(LongRun(job, 16)) : NewShift(job)]
                ),
            ["declinesOfLargeJobs"] = () => RunAsync(Rides, 20, 60, Declined),
            ["offersThatTimeOut"] = () => RunAsync(Offers, 150, 20, job => Unanswered(job, 20), secondsOfRequest: 1),
            ["ordersOnLongRuns"] = () => RunAsync(Delivery, 999, 200, OnLongRun),
            ["sixMarkets"] = () =>
                RunAsync(
                    Rides,
                    60,
                    200,
                    job => job / 200 % 2 == 0 ? [AtLimitsOfRun(job)] : Cancelled(AtLimitsOfRun(job)),
                    markets: 6
                ),
            ["classJobs"] = () => RunAsync(Classes, 999, 10_000, job => [Events.Arrive($"r{job}", "rider-n")]),
            ["classMatches"] = () =>
                RunAsync(Classes, 999, 2000, job =>
                    [
                        Events.Arrive(LongId("r", job), "rider-n").Of(LongId("p", job)),
                        Events.Arrive(LongId("d", job), "driver-n").Of(LongId("q", job)),
                    ]
                ),
        };

    public void Dispose() => _deployment.Dispose();

    /// <param name="requests">The most that each market gets. Its flood ends sooner if it is full.</param>
    /// <param name="eventsOf">The events of each job, by its number.</param>
    private static async Task<double> RunAsync(
        string kind,
        int requests,
        int jobsInRequest,
        Func<int, Event[]> eventsOf,
        int callers = 1,
        int markets = 1,
        int secondsOfRequest = 0
    )
    {
        using var flood = new MemoryFloods(kind, markets);
        flood._engine = await flood._deployment.AddReplicaAsync();
        var watch = Stopwatch.StartNew();
        var sending = flood.SendAsync(requests, callers, RequestOf);
        try
        {
            var longest = await flood.LongestReadUntilAsync(sending);
            await sending;
            await flood.RestartAsync(watch.Elapsed);
            return longest.TotalSeconds;
        }
        catch (RpcException error)
        {
            throw new InvalidOperationException($"The engine has failed.\n{flood._deployment.Logs}", error);
        }

        DecideRequest RequestOf(int number)
        {
            var events = Enumerable.Range(number * jobsInRequest, jobsInRequest).SelectMany(eventsOf).Take(9999);
            var time = Start.AddSeconds(number * secondsOfRequest);
            return Events
                .Request(events.Append(Tick()).Select(message => message.At(time)))
                .WithId(LongId("q", number));
        }
    }

    private static string[] ListOf(int count, Func<int, string> item) => [.. Enumerable.Range(0, count).Select(item)];

    /// <summary>Most of its characters take three bytes in UTF-8.</summary>
    private static string LongId(string kind, int number) => $"{kind}{number}".PadRight(Identifier.MaxLength, '車');

    private static Event Avoiding(Event job, string[] people) => job.With(arrival => arrival.Avoid.Add(people));

    private static Event AtLimits(Event job) =>
        Avoiding(job, Longest)
            .Of($"of {job.JobId}".PadRight(Identifier.MaxLength, '車')[..Identifier.MaxLength])
            .With(arrival => (arrival.ClassId == "rider" ? arrival.Needs : arrival.Offers).Add(Longest[..32]));

    private static Event Anywhere(Event job, Random random) =>
        job.With(arrival =>
        {
            arrival.Location.Latitude = (100 * random.NextDouble()) - 50;
            arrival.Location.Longitude = (300 * random.NextDouble()) - 150;
            arrival.Trip = null;
        });

    private static Event AtLimitsOfRun(int job) => Driver(LongId("d", job), 0).WithRun(LongRun(job, 16));

    private static Event[] Cancelled(Event job) => [job, Events.Abandon(job.JobId)];

    private static IEnumerable<Stop> LongRun(int job, int orders) =>
        Enumerable.Range(0, orders).SelectMany(order => RunEvents.StopsOf(LongId($"o{job}-", order)));

    private static Event NewShift(int number) =>
        new()
        {
            JobId = $"d{number % 20}",
            Move = new Move { ShiftEnd = Start.AddSeconds(number).ToTimestamp() },
        };

    private static Event[] Assigned(int job, Func<string, int, string> idOf) =>
        [
            Rider(idOf("r", job), 0).Of(idOf("p", job)),
            Driver(idOf("d", job), 0).Of(idOf("q", job)),
            Events.Assign(idOf("r", job), idOf("d", job)),
        ];

    private static Event[] Declined(int number) =>
        number == 0
            ? [AtLimits(Rider("r", 0)), AtLimits(Driver("d", 0))]
            : [Events.Assign("r", "d"), Events.Decline("d")];

    private static Event[] Unanswered(int job, int pairs) =>
        [
            .. Enumerable
                .Range(job * pairs, pairs)
                .SelectMany(pair => Assigned(pair, LongId)[..2])
                .Select(arrival => arrival.Living(86_400)),
        ];

    private static Event[] OnLongRun(int job) =>
        [
            Driver(LongId("d", job), 0).WithRun(LongRun(job, 15)),
            Rider(LongId("r", job), 0),
            Events.Assign(LongId("r", job), LongId("d", job)),
        ];

    private string SaveMarket(string name, string settings)
    {
        var path = _deployment.Folder[$"{name}.json"];
        File.WriteAllText(
            path,
            $$$"""
            {"formatVersion": 2, "kind": "map", "name": "{{{name}}}", "minutesPerKm": 2, {{{settings}}}
             "rider": {"waitCostPerMinute": 0.3, "lossCost": 3}, "driver": {"pickupCostPerMinute": 0.1}}
            """
        );
        return path;
    }

    private async Task SendAsync(int requests, int callers, Func<int, DecideRequest> requestOf)
    {
        foreach (var market in _markets)
        {
            var sent = -1;
            var refusals = 0;
            await Task.WhenAll(Enumerable.Range(0, callers).Select(_ => Task.Run(CallAsync)));

            async Task CallAsync()
            {
                while (
                    Volatile.Read(ref refusals) < RefusalsToEnd
                    && Interlocked.Increment(ref sent) is var number
                    && number < requests
                )
                {
                    var request = requestOf(number);
                    request.Market = market;
                    if (!await TrySendAsync(request))
                    {
                        Interlocked.Increment(ref refusals);
                    }
                }
            }
        }
    }

    /// <returns>False if the market is full. A request that finds it busy is sent again.</returns>
    private async Task<bool> TrySendAsync(DecideRequest request)
    {
        while (true)
        {
            var answer = "taken";
            try
            {
                await _engine.Client.Service.DecideAsync(request, deadline: DateTime.UtcNow.AddMinutes(2));
            }
            catch (RpcException error)
                when (error is { StatusCode: StatusCode.ResourceExhausted }
                    && error.GetRpcStatus()?.GetDetail<ErrorInfo>() is { } info
                )
            {
                answer = info.Reason;
            }

            lock (_answers)
            {
                _answers[answer] = _answers.GetValueOrDefault(answer) + 1;
            }

            if (answer != "OVERLOADED")
            {
                return answer == "taken";
            }

            await Task.Delay(2000);
        }
    }

    private async Task<TimeSpan> LongestReadUntilAsync(Task sending)
    {
        var longest = TimeSpan.Zero;
        while (!sending.IsCompleted)
        {
            var watch = Stopwatch.StartNew();
            await _engine.StatusAsync();
            longest = watch.Elapsed > longest ? watch.Elapsed : longest;
            await Task.Delay(50);
        }

        return longest;
    }

    private async Task RestartAsync(TimeSpan floodTime)
    {
        var before = await ArrivalsAsync();
        var megabytes = Process.GetProcessById(_engine.Process.Id).PeakWorkingSet64 / 1e6;
        await _engine.Process.StopAsync(RunningProgram.Kill);
        var watch = Stopwatch.StartNew();
        _engine = await _deployment.AddReplicaAsync();
        Assert.Equal(before, await ArrivalsAsync());
        var restartTime = watch.Elapsed;

        // The port has had no flood, and must still have room.
        var ofPort = Events.Request(Events.Arrive("late", "rider-n"));
        ofPort.Market = "port";
        await _engine.Client.DecideAsync(ofPort);
        Rounds.Note(
            $"{string.Join(" + ", before)} jobs in {floodTime.TotalSeconds:F0} s. Requests: "
                + $"{string.Join(", ", _answers.Select(answer => $"{answer.Value} {answer.Key}"))}. "
                + $"A peak of {megabytes:F0} MB, and a restart in {restartTime.TotalSeconds:F0} s."
        );
    }

    private Task<long[]> ArrivalsAsync() =>
        Task.WhenAll(_markets.Select(async market => (await _engine.StatusAsync(market)).Arrivals));
}
