using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>
/// Short stories of wrong clocks, late messages and people who come back, each with its right ending.
/// </summary>
internal sealed class Phones(ICaller caller)
{
    private int _ids;

    public async Task RunOneCaseAsync()
    {
        var losses = caller.DataLosses;
        Func<Task<string?>>[] stories = [FastClockAsync, LateArrivalAsync, ReorderedMovesAsync, ReturnAsync];
        var fault = await stories[caller.Timeline.Random.Next(stories.Length)]();
        BrokenPromiseException.Unless(fault is null || losses != caller.DataLosses, History.RulesOfEvents, () =>
            fault!
        );
    }

    /// <summary>A driver with a short life sends GPS fixes. A failover may lose some, but must not expire it.</summary>
    public async Task SendFixesAsync(Func<bool> goesOn)
    {
        const double lifeSeconds = 18;
        var losses = caller.DataLosses;
        var heard = caller.Timeline.Now;
        var outcome = await SendOwnAsync(0, MapEvents.Driver("gps", 100).Living(lifeSeconds));
        for (var fix = 1; outcome?.State == JobState.Waiting && goesOn(); fix++)
        {
            await caller.PauseAsync(2);
            var sent = caller.Timeline.Now;
            outcome = await SendOwnAsync(fix, MapEvents.Fix("gps", 100 + fix));

            // The machines' clocks are up to four seconds apart at first, and drift by up to 6%.
            var silence = (caller.Timeline.Now - heard + (caller.Timeline.Now * 0.07)).TotalSeconds + 5;
            var isEarly = outcome?.State == JobState.Expired && silence < lifeSeconds && losses == caller.DataLosses;
            BrokenPromiseException.Unless(!isEarly, History.RulesOfEvents, () =>
                $"a driver heard at {heard} has expired."
            );
            heard = outcome is { Ignored: false } ? sent : heard;
        }

        async Task<Outcome?> SendOwnAsync(int number, Event message) =>
            (await caller.DecideAsync(Request(message).WithId($"gps-{number}")))?.Outcomes[0];
    }

    private async Task<string?> FastClockAsync()
    {
        var start = caller.Now;
        var rider = NewId();
        await SendAsync(Arrive(rider, "rider-s").Living(200));
        await SendAsync(Abandon(NewId()).At(caller.Now.AddMinutes(4)));
        var read = await caller.AskAsync(
            new Call
            {
                Market = Cluster.Town,
                GetJob = new() { JobId = rider },
            }
        );
        var isEarly = read.Job?.State == JobState.Expired && caller.Now < start.AddSeconds(150);
        return isEarly ? $"another caller's clock has expired {rider}." : null;
    }

    private async Task<string?> LateArrivalAsync()
    {
        // The first event brings the market's clock up to the present.
        var late = await SendAsync(
            Abandon(NewId()),
            Arrive(NewId(), "rider-n").Living(120).At(caller.Now.AddHours(-1))
        );
        return late is { State: not JobState.Expired } ? $"an arrival that is an hour late got {late}." : null;
    }

    private async Task<string?> ReorderedMovesAsync()
    {
        var driver = NewId();
        var now = caller.Now;
        if (await SendAsync(Arrive(driver, "driver-n")) is null)
        {
            return null;
        }

        await SendAsync(Move(driver, "driver-s").At(now.AddSeconds(-60)));
        await caller.PauseAsync(1);
        var older = await SendAsync(Move(driver, "driver-n").At(now.AddSeconds(-90)));
        return older is { Ignored: false } ? $"the older of two moves got {older}." : null;
    }

    private async Task<string?> ReturnAsync()
    {
        var person = NewId();
        var first = NewId();
        await SendAsync(Arrive(NewId(), "driver-n").Of(NewId()), Arrive(first, "rider-n").Of(person));
        await SendAsync(Abandon(first));
        await caller.PauseAsync(1);
        var second = await SendAsync(Arrive(NewId(), "rider-n").Of(person));
        return second is { Duplicate: true } ? $"a rider who cancelled and asked again got {second}." : null;
    }

    private string NewId() => $"phone-{++_ids}";

    /// <returns>The last outcome, or null if the town was full.</returns>
    private async Task<Outcome?> SendAsync(params Event[] events) =>
        (await caller.DecideAsync(Request(events).WithId(NewId())))?.Outcomes[^1];
}
