using System.Diagnostics;
using MatchEngine.Client;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Server.Hosting;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>
/// A simulated world that a running engine dispatches, through <c>Decide</c> with ticks. Its scenario must lie in the
/// past, and its market must have had no events. Not thread-safe.
/// </summary>
internal abstract class ServedWorld(MatchEngineClient client, MapMarket market)
{
    /// <summary>A scenario that is to be watched lasts this long.</summary>
    public static readonly TimeSpan LongestWatch = TimeSpan.FromDays(2);

    private const int MatchesShown = 6;

    private readonly List<TimedEvent> _events = [];

    public abstract bool IsOver { get; }

    /// <summary>The end of the last step.</summary>
    public abstract long TimeMicroseconds { get; }

    /// <summary>Runs to the end at full speed, and shows a few matches that are spread over its requests.</summary>
    /// <param name="length">For how long requests come.</param>
    public async Task RunAsync(TimeSpan length, Action<V1.Match> show, CancellationToken stopping)
    {
        var showEvery = (long)length.TotalMicroseconds / MatchesShown;
        var nextShown = TimeMicroseconds + (showEvery / 2);
        var shown = 0;
        while (!IsOver)
        {
            var longest = (await StepAsync(stopping)).MaxBy(match => match.Stops.Count);

            // A run of one order shows little, so it is shown only if no longer one has come for a while.
            var delay = longest?.Stops.Count == 2 ? showEvery / 2 : 0;
            if (longest is not null && TimeMicroseconds >= nextShown + delay && shown < MatchesShown)
            {
                nextShown += showEvery;
                shown++;
                show(longest);
            }
        }
    }

    /// <summary>Runs in real time until Ctrl+C.</summary>
    /// <param name="warmUp">It first runs for this long at full speed, so that the fleet is under way.</param>
    public async Task WatchAsync(Engine engine, TimeSpan warmUp)
    {
        var liveFrom = TimeMicroseconds + (long)warmUp.TotalMicroseconds;
        while (TimeMicroseconds < liveFrom)
        {
            await StepAsync(engine.StopRequested);
        }

        await DemoEngine.WatchAsync(engine, async stopping =>
        {
            var stopwatch = Stopwatch.StartNew();
            while (!IsOver)
            {
                await StepAsync(stopping);
                var ahead = TimeSpan.FromMicroseconds(TimeMicroseconds - liveFrom) - stopwatch.Elapsed;
                await Task.Delay(ahead > TimeSpan.Zero ? ahead : TimeSpan.Zero, stopping);
            }
        });
    }

    /// <summary>Sends the events of one round, and tells the world of the matches and the advice.</summary>
    public async Task<List<V1.Match>> StepAsync(CancellationToken cancellation = default)
    {
        Step(_events);
        List<V1.Match> matches = [];
        foreach (var batch in _events.Select(ToMessage).Chunk(RequestLimits.MaxEvents))
        {
            var request = new DecideRequest { Market = market.Name, Events = { batch } };
            var response = await client.DecideAsync(request, cancellation);
            matches.AddRange(response.Matches);
            TellWorld(response);
        }

        return matches;
    }

    protected abstract void Step(List<TimedEvent> events);

    protected abstract void NoteMatch(V1.Match match);

    protected abstract void NoteAdvice(string jobId, Place destination);

    private static Move ToMessage(MapChange change) =>
        new()
        {
            Location = MapMessages.ToMessage(change.Location!.Value),
            ReadyTime = Messages.ToTimestampIfKnown(change.ReadyMicroseconds),
            Run = change.Run is null ? null : MapMessages.ToMessage(change.Run),
        };

    /// <summary>In the order in which the engine decided, as a replay does.</summary>
    private void TellWorld(DecideResponse response)
    {
        Queue<Reposition> advice = new(response.Repositions);
        foreach (var match in response.Matches)
        {
            TellAdviceBefore(match.Sequence);
            NoteMatch(match);
        }

        TellAdviceBefore(long.MaxValue);

        void TellAdviceBefore(long sequence)
        {
            while (advice.Count > 0 && advice.Peek().Sequence < sequence)
            {
                var next = advice.Dequeue();
                NoteAdvice(next.JobId, new Place(next.Destination.Latitude, next.Destination.Longitude));
            }
        }
    }

    private Event ToMessage(TimedEvent timed)
    {
        var source = timed.Event;
        var message = new Event { JobId = source.JobId, Time = Messages.ToTimestamp(timed.TimeMicroseconds) };
        switch (source.Kind)
        {
            case JobEventKind.Arrival:
                message.Arrival = new Arrival
                {
                    ClassId = market.Classes[source.JobClass].Id,
                    ParticipantId = source.ParticipantId,
                    TimeToLive = source.TimeToLiveMicroseconds is { } life ? Messages.ToDuration(life) : null,
                    Location = MapMessages.ToMessage(source.Map!.Location),
                    Trip = MapMessages.ToMessage(source.Map.Trip),
                    ReadyTime = Messages.ToTimestampIfKnown(source.Map.ReadyMicroseconds),
                    Run = source.Map.Duty.Run.IsEmpty ? null : MapMessages.ToMessage(source.Map.Duty.Run),
                    ShiftEnd = Messages.ToTimestampIfKnown(source.Map.Duty.ShiftEndMicroseconds),
                    Deadline = Messages.ToTimestampIfKnown(source.Map.Cargo.DeadlineMicroseconds),
                };
                break;
            case JobEventKind.Abandonment:
                message.Abandonment = new Abandonment();
                break;
            case JobEventKind.Move:
                message.Move = ToMessage(source.MapChange!);
                break;
            case JobEventKind.Decline:
                message.Decline = new Decline { Leave = source.Leaves };
                break;
            case JobEventKind.Accept:
                message.Accept = new Accept();
                break;
            case JobEventKind.PickedUp:
                message.PickedUp = new PickedUp();
                break;
            case JobEventKind.DroppedOff:
                message.DroppedOff = new DroppedOff();
                break;
            case JobEventKind.Tick:
                message.Tick = new Tick();
                break;
            default:
                throw new InvalidOperationException($"A fleet has no events of the kind {source.Kind}.");
        }

        return message;
    }
}
