using MatchEngine.Core;
using MatchEngine.Core.Dispatch.Queues;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;
using MatchEngine.Formats;
using MatchEngine.Models;
using MatchEngine.Server.Commands.Demo;
using MatchEngine.Server.Commands.Send;
using MatchEngine.Server.Markets.Checks;
using MatchEngine.V1;

namespace MatchEngine.Benchmarks;

/// <summary>
/// The demo's hour of Manhattan over and over, under new ids. A job that is matched does not abandon, and the rest do
/// by the hour's end.
/// </summary>
internal sealed class Traffic(string market = "manhattan")
{
    private static readonly (LoggedEvent Event, int Matches)[] Hour = Simulate();

    private long _taken;

    public static string ModelPath => Path.Combine(AppContext.BaseDirectory, "manhattan.onnx");

    public static ClassModel Model => field ??= ModelFile.ReadClassModel(ModelPath);

    /// <summary>What the events so far make, if they come in order.</summary>
    public long Matches { get; private set; }

    public static Matcher StartMatcher(MarketState state) =>
        new(state, new QueueDispatcher(state, Model.CreatePolicy()), new MatchAuthor("model", "run"));

    public Event Next()
    {
        var (pass, index) = Math.DivRem(_taken, Hour.Length);
        _taken++;
        var (logged, matches) = Hour[index];
        Matches += matches;
        return logged.Kind == LoggedEventKind.Arrival
            ? Events.Arrive($"{pass}-{logged.JobId}", logged.ClassId)
            : Events.Abandon($"{pass}-{logged.JobId}");
    }

    public DecideRequest NextRequest(int events = 1) =>
        new() { Market = market, Events = { Enumerable.Range(0, events).Select(_ => Next()) } };

    public DecideRequest[] Take(int requests, int eventsInEach = 1) =>
        [.. Enumerable.Range(0, requests).Select(_ => NextRequest(eventsInEach))];

    private static (LoggedEvent, int)[] Simulate()
    {
        var state = new MarketState(Model.Market);
        var matcher = StartMatcher(state);
        var traffic = new DemoTraffic(Model.Market, 0, TimeSpan.FromHours(1), seed: 1);
        var leftovers = traffic.Jobs.Select(job => new LoggedEvent(0, LoggedEventKind.Abandonment, job.JobId, ""));
        var checks = new ClassEventChecks(Model.Market);
        List<(LoggedEvent, int)> hour = [];
        foreach (var logged in traffic.Events.Concat(leftovers))
        {
            var isWaiting = state.Find(logged.JobId)?.State == Core.Jobs.JobState.Waiting;
            if (logged.Kind != LoggedEventKind.Arrival && !isWaiting)
            {
                continue;
            }

            List<Effect> effects = [];
            matcher.Apply(checks.Check(CheckedLog.ToMessage(logged)).Event, 0, effects);
            hour.Add((logged, effects.OfType<Effect.Matched>().Count()));
        }

        return [.. hour];
    }
}
