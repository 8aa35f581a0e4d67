using MatchEngine.Server.Protocol;
using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.FaultTests.Simulation;

/// <summary>
/// Drivers who get no ride, and so are advised to go where one was asked for. Some go there, and some log in anew. The
/// history judges their advice, and this checks that what a driver was seen to do stays known.
/// </summary>
internal sealed class IdleFleet(ICaller caller)
{
    private const double DemandKm = 300;
    private const double StartKm = DemandKm + 3;

    private readonly List<Car> _cars = [];
    private int _ids;

    public async Task RunAsync(Func<bool> goesOn)
    {
        await SendAsync(Demand(DemandKm));
        while (goesOn())
        {
            var index = caller.Timeline.Random.Next(_cars.Count + 2);
            if (index >= _cars.Count)
            {
                _cars.Add(await LogInAsync(person: NewId()));
            }
            else if (caller.Timeline.Chance(0.3))
            {
                await SendAsync(Abandon(_cars[index].JobId));
                _cars[index] = await LogInAsync(_cars[index].Person);
            }
            else
            {
                _cars[index] = await DriveAsync(_cars[index]);
            }

            await caller.PauseAsync(2);
        }
    }

    private async Task<Car> LogInAsync(string person)
    {
        var car = new Car(NewId(), person, StartKm);
        await SendAsync(Driver(car.JobId, car.Km).Of(person));
        return car;
    }

    private async Task<Car> DriveAsync(Car car)
    {
        var losses = caller.DataLosses;
        var km = Math.Max(car.Km - 1, DemandKm);
        await SendAsync(Fix(car.JobId, km));
        var call = new Call
        {
            Market = Cluster.Town,
            GetJob = new() { JobId = car.JobId },
        };
        var advice = (await caller.AskAsync(call)).Job?.Advice;
        var isKept =
            car.Advice is not { } known
            || car.DataLosses != caller.DataLosses
            || (known.Time == advice?.Time && known.DrivingTime.ToTimeSpan() <= advice.DrivingTime.ToTimeSpan());
        BrokenPromiseException.Unless(isKept, 2, () => $"the advice of {car} has become {advice}.");
        return car with { Km = km, Advice = advice, DataLosses = losses };
    }

    private string NewId() => $"idle-{++_ids}";

    private Task<DecideResponse?> SendAsync(params Event[] events) =>
        caller.DecideAsync(Request(events).WithId(NewId()));

    private sealed record Car(string JobId, string Person, double Km, JobAdvice? Advice = null, int DataLosses = 0);
}
