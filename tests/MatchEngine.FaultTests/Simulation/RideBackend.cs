using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>
/// A ride-hailing backend whose drivers answer late, give up, come back early and report out of order. It checks only
/// what it can see itself. Each ride has a place of its own, with its drivers at the rider's door.
/// </summary>
internal sealed class RideBackend(ICaller caller, bool hasOffers)
{
    public const double OfferSeconds = 2;
    public const double HoldSeconds = 1;

    private const int Drivers = 3;

    private int _requests;
    private int _rides;

    private Timeline Timeline => caller.Timeline;

    public async Task RunAsync(Func<bool> goesOn)
    {
        while (goesOn())
        {
            var losses = caller.DataLosses;
            var fault = await RunRideAsync();
            BrokenPromiseException.Unless(fault is null || losses != caller.DataLosses, fault?.Rule ?? 0, () =>
                fault!.Detail
            );
        }
    }

    private async Task<Fault?> RunRideAsync()
    {
        _rides++;
        var km = 500 + (20 * _rides);
        var rider = $"ride{_rides}";
        var drivers = Enumerable.Range(0, Drivers).Select(index => $"{rider}-car{index}");
        await SendAsync([Rider(rider, km, fare: 40).Of(rider), .. drivers.Select(id => Driver(id, km).Of(id))]);

        // The match whose car is on its way.
        Match? underWay = null;
        for (var look = 0; look < 8; look++)
        {
            await caller.PauseAsync(1.5);
            var job = await ReadAsync(rider);
            if (underWay is not null && job?.Match?.MatchId != underWay.MatchId)
            {
                return new Fault(History.OneCar, $"the car of {underWay} is on its way, and its rider is {job}.");
            }

            if (job?.Match is not { } match)
            {
                continue;
            }

            if (underWay is null)
            {
                await caller.PauseAsync(1.5 * OfferSeconds);
                underWay = await SetsOutAsync(match) ? match : null;
                if (underWay is null && Timeline.Chance(0.4))
                {
                    return await CarryAsync(match);
                }
            }
            else if (Timeline.Chance(0.5))
            {
                underWay = null;
                if (await GiveUpAsync(match, km) is { } fault)
                {
                    return fault;
                }
            }
            else
            {
                return await CarryAsync(match);
            }
        }

        return null;
    }

    private async Task<bool> SetsOutAsync(Match match) =>
        (!hasOffers && Timeline.Chance(0.5))
        || await SendAsync(Accept(match.RightJobId, match.MatchId)) is { TooLate: false, Ignored: false };

    /// <summary>The driver declines after its pickup was due and its hold is over, perhaps from a newer job.</summary>
    private async Task<Fault?> GiveUpAsync(Match match, double km)
    {
        await caller.PauseAsync(3 * HoldSeconds);
        if (Timeline.Chance(0.3))
        {
            await SendAsync(Driver($"{match.RightJobId}-{_requests}", km + 10).Of(match.RightParticipantId));
        }

        var decline = Decline(match.RightJobId);
        decline.Decline.MatchId = match.MatchId;
        await SendAsync(decline);
        var rider = await ReadAsync(match.LeftJobId);
        return rider?.Match?.MatchId == match.MatchId
            ? new Fault(History.NoRiderStranded, $"the driver has declined, and its rider is {rider}.")
            : null;
    }

    /// <summary>The driver takes the rider, even if its offer has timed out. Its reports come in any order.</summary>
    private async Task<Fault?> CarryAsync(Match match)
    {
        var reporter = Timeline.Chance(0.5) ? match.LeftJobId : match.RightJobId;
        Event[] reports =
        [
            Accept(match.RightJobId, match.MatchId),
            PickedUp(reporter, match.MatchId),
            PickedUp(match.LeftJobId, match.MatchId),
            DroppedOff(reporter, match.MatchId),
        ];
        Timeline.Random.Shuffle(reports);
        foreach (var report in reports[..Timeline.Random.Next(2, reports.Length + 1)])
        {
            await SendAsync(report);
            await caller.PauseAsync(1);
        }

        var rider = await ReadAsync(match.LeftJobId);
        return rider?.Match?.MatchId != match.MatchId
            ? new Fault(History.OneCar, $"the rider is in the car of {match}, and is {rider}.")
            : null;
    }

    private async Task<Job?> ReadAsync(string jobId) =>
        (
            await caller.AskAsync(
                new Call
                {
                    Market = Cluster.Town,
                    GetJob = new() { JobId = jobId },
                }
            )
        ).Job;

    /// <returns>The last outcome, or null if the town was full.</returns>
    private async Task<Outcome?> SendAsync(params Event[] events)
    {
        _requests++;
        return (await caller.DecideAsync(Request(events).WithId($"backend-{_requests}")))?.Outcomes[^1];
    }

    private sealed record Fault(int Rule, string Detail);
}
