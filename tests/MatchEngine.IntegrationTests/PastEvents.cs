using MatchEngine.Harness;
using MatchEngine.V1;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.IntegrationTests;

/// <summary>Drives the market "town" as a simulator does, in seconds from one start.</summary>
internal static class PastEvents
{
    public static readonly DateTimeOffset Start = new(2020, 1, 1, 8, 0, 0, TimeSpan.Zero);

    /// <summary>Sends events and then a tick, which stops the market's clock at that second.</summary>
    public static Task<DecideResponse> SendAsync(ServeProcess engine, int second, params IEnumerable<Event> events) =>
        engine.DecideAsync(events.Append(Tick()).Select(message => message.At(Start.AddSeconds(second))));

    public static async Task<string> StoryAsync(ServeProcess engine, string jobId)
    {
        var steps = (await engine.JobAsync(jobId)).Story;
        return string.Join(", ", steps.Select(step => $"{step.Kind} {step.Time.Seconds - Start.ToUnixTimeSeconds()}"));
    }
}
