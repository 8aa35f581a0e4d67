using MatchEngine.Client;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Formats.Text;
using MatchEngine.Server.Protocol;
using MatchEngine.V1;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>
/// A fleet that a running engine dispatches, through <c>Decide</c> with ticks. It is to an engine what
/// <see cref="FleetReplay"/> is to a dispatcher. The scenario must lie in the past, and its market must have had no
/// events. Not thread-safe.
/// </summary>
internal sealed class ServedFleet(MatchEngineClient client, Scenario scenario)
{
    private readonly List<TimedEvent> _events = [];

    public FleetWorld World { get; } = new(scenario);

    /// <summary>Sends the events of one round, and tells the world of the matches and the advice.</summary>
    public async Task<List<V1.Match>> StepAsync(CancellationToken cancellation = default)
    {
        World.Step(_events);
        List<V1.Match> matches = [];
        foreach (var batch in _events.Select(ToMessage).Chunk(RequestLimits.MaxEvents))
        {
            var request = new DecideRequest { Market = scenario.Market.Name, Events = { batch } };
            var response = await client.DecideAsync(request, cancellation);
            matches.AddRange(response.Matches);
            TellWorld(response);
        }

        return matches;
    }

    /// <summary>In the order in which the engine decided, as a replay does.</summary>
    private void TellWorld(DecideResponse response)
    {
        Queue<Reposition> advice = new(response.Repositions);
        foreach (var match in response.Matches)
        {
            TellAdviceBefore(match.Sequence);
            var time = UnixTime.ToMicroseconds(match.Time.ToDateTimeOffset());
            World.NoteMatch(match.LeftJobId, match.RightJobId, time);
        }

        TellAdviceBefore(long.MaxValue);

        void TellAdviceBefore(long sequence)
        {
            while (advice.Count > 0 && advice.Peek().Sequence < sequence)
            {
                var next = advice.Dequeue();
                World.NoteAdvice(next.JobId, new Place(next.Destination.Latitude, next.Destination.Longitude));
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
                    ClassId = scenario.Market.Classes[source.JobClass].Id,
                    ParticipantId = source.ParticipantId,
                    TimeToLive = source.TimeToLiveMicroseconds is { } life ? Messages.ToDuration(life) : null,
                    Location = MapMessages.ToMessage(source.Map!.Location),
                    Trip = MapMessages.ToMessage(source.Map.Trip),
                    ReadyTime = source.Map.ReadyMicroseconds is { } ready ? Messages.ToTimestamp(ready) : null,
                };
                break;
            case JobEventKind.Abandonment:
                message.Abandonment = new Abandonment();
                break;
            case JobEventKind.Move:
                message.Move = new Move { Location = MapMessages.ToMessage(source.MapChange!.Location!.Value) };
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
