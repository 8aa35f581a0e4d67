using MatchEngine.Client;
using MatchEngine.Core.Markets;
using MatchEngine.Fleet;
using MatchEngine.Formats.Text;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>It is to an engine what <see cref="FleetReplay"/> is to a dispatcher.</summary>
internal sealed class ServedFleet(MatchEngineClient client, Scenario scenario) : ServedWorld(client, scenario.Market)
{
    public FleetWorld World { get; } = new(scenario);

    public override bool IsOver => World.IsOver;

    public override long TimeMicroseconds => World.TimeMicroseconds;

    protected override void Step(List<TimedEvent> events) => World.Step(events);

    protected override void NoteMatch(V1.Match match) =>
        World.NoteMatch(match.LeftJobId, match.RightJobId, UnixTime.ToMicroseconds(match.Time.ToDateTimeOffset()));

    protected override void NoteAdvice(string jobId, Place destination) => World.NoteAdvice(jobId, destination);
}
