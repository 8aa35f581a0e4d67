using System.Diagnostics;
using MatchEngine.Client;
using MatchEngine.Core.Markets;
using MatchEngine.Formats;
using MatchEngine.Server.Commands.Send;
using MatchEngine.V1;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>Carries the demo's traffic on at its real pace.</summary>
/// <param name="matchedJobIds">The jobs that have a match, and so will not give up.</param>
internal sealed class LiveTraffic(MatchEngineClient client, ClassMarket market, IEnumerable<string> matchedJobIds)
{
    private static readonly TimeSpan DrawnAtOnce = TimeSpan.FromMinutes(10);

    private readonly HashSet<string> _matched = [.. matchedJobIds];

    public async Task RunAsync(DemoTraffic traffic, int seed, CancellationToken stopping)
    {
        var stopwatch = Stopwatch.StartNew();
        var startMicroseconds = traffic.EndMicroseconds;
        while (true)
        {
            seed = unchecked(seed + 1);
            traffic = new DemoTraffic(market, traffic.EndMicroseconds, DrawnAtOnce, seed, earlier: traffic);
            foreach (var logged in traffic.Events)
            {
                // A job that has a match does not give up, and after this it has no more events.
                if (logged.Kind == LoggedEventKind.Abandonment && _matched.Remove(logged.JobId))
                {
                    continue;
                }

                var dueMicroseconds = logged.TimeMicroseconds - startMicroseconds;
                var waitMicroseconds = Math.Max(dueMicroseconds - stopwatch.Elapsed.TotalMicroseconds, 0);
                await Task.Delay(TimeSpan.FromMicroseconds(waitMicroseconds), stopping);
                await SendAsync(logged, stopping);
            }
        }
    }

    private async Task SendAsync(LoggedEvent logged, CancellationToken stopping)
    {
        var request = new DecideRequest { Market = market.Name, Events = { CheckedLog.ToMessage(logged) } };
        var response = await client.DecideAsync(request, stopping);
        foreach (var match in response.Matches)
        {
            _matched.Add(match.LeftJobId);
            _matched.Add(match.RightJobId);
        }
    }
}
