using MatchEngine.Client;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Fleet.Delivery;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>It is to an engine what <see cref="DeliveryReplay"/> is to a dispatcher.</summary>
internal class ServedDelivery(MatchEngineClient client, DeliveryScenario scenario)
    : ServedWorld(client, scenario.Market)
{
    public DeliveryWorld World { get; } = new(scenario);

    public override bool IsOver => World.IsOver;

    public override long TimeMicroseconds => World.TimeMicroseconds;

    protected override void Step(List<TimedEvent> events) => World.Step(events);

    protected override void NoteMatch(V1.Match match)
    {
        var stops = match.Stops.Select(stop =>
            (stop.JobId, stop.Kind == V1.StopKind.Pickup ? StopKind.Pickup : StopKind.Dropoff)
        );
        World.NoteMatch(match.LeftJobId, match.RightJobId, stops);
    }

    protected override void NoteAdvice(string jobId, Place destination) => World.NoteAdvice(jobId, destination);
}
