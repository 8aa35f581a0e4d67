using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;

namespace MatchEngine.FaultTests;

/// <summary>
/// Events of every kind for the town. Ids come from a narrow range that moves on, so that callers race for the same
/// jobs. Not thread-safe.
/// </summary>
internal sealed class RandomRequests(Random random, string market = "town")
{
    private int _events;
    private int _requests;

    /// <summary>If set, events come as from phones: with wrong times, heartbeats and moves to the other side.</summary>
    public Func<DateTimeOffset>? Clock { get; init; }

    /// <summary>Where it holds, some riders have needs, some drivers meet them, and rides are reported.</summary>
    public Func<bool>? IsOnMap { get; init; }

    /// <summary>The first release knows no such event.</summary>
    public DecideRequest Next(int mostEvents) =>
        new()
        {
            Market = market,
            RequestId = $"request-{++_requests}",
            Events =
            {
                Enumerable.Range(0, random.Next(1, mostEvents + 1)).Select(_ => FromPhone(WithTags(NextEvent()))),
            },
        };

    private Event WithTags(Event message)
    {
        // They follow from the job's id, as a job may be reported twice.
        if (IsOnMap?.Invoke() == true && message.Arrival is { } arrival && message.JobId[^1] is '0' or '1' or '3')
        {
            (arrival.ClassId.StartsWith("rider", StringComparison.Ordinal) ? arrival.Needs : arrival.Offers).Add("xl");
        }

        return message;
    }

    private Event FromPhone(Event message)
    {
        if (Clock is null)
        {
            return message;
        }

        if (message.Move is not null && random.Next(2) == 0)
        {
            message =
                random.Next(2) == 0
                    ? Heartbeat(message.JobId, 0.01 + random.NextDouble())
                    : Move(message.JobId, "rider-n");
        }

        double[] errorSeconds = [-3600, -10, -0.5, 0, 0, 0.5, 240, 1e7];
        return random.Next(2) == 0
            ? message
            : message.At(Clock().AddSeconds(errorSeconds[random.Next(errorSeconds.Length)]));
    }

    private Event NextEvent()
    {
        var kind = random.Next(IsOnMap?.Invoke() == true ? 18 : 14);
        var newest = _events / 2;
        _events++;
        var number = kind < 8 ? newest + random.Next(3) : Math.Max(newest + 2 - random.Next(12), 0);
        var jobId = $"j{number}";
        var classId = $"{(number % 2 == 0 ? "rider" : "driver")}-{(random.Next(2) == 0 ? 'n' : 's')}";
        return kind switch
        {
            0 => Arrive(jobId, classId).Living(0.01 + random.NextDouble()).Of(Person(number)),
            < 8 => Arrive(jobId, classId).Of(Person(number)),
            8 => Abandon(jobId),
            9 => Move(jobId, classId),
            < 12 => Assign(jobId, $"j{Math.Max(number + 1 - (2 * random.Next(3)), 0)}"),
            < 14 => Decline(jobId, leave: random.Next(4) == 0),
            < 16 => MapEvents.Accept(jobId),
            16 => MapEvents.PickedUp(jobId),
            _ => MapEvents.DroppedOff(jobId),
        };
    }

    /// <summary>Each person has a few jobs, on one side and close together.</summary>
    private static string Person(int number) => number % 3 == 0 ? "" : $"p{number % 2}-{number / 8}";
}
