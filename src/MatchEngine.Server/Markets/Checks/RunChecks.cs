using MatchEngine.Core.Input;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;

namespace MatchEngine.Server.Markets.Checks;

/// <summary>
/// Checks a driver's run and limits, and what an order asks of a run. A run that is late or overfull is taken, because
/// the driver has it all the same. No message quotes a place.
/// </summary>
internal static class RunChecks
{
    public static Cargo CargoOf(FieldCheck check, V1.Arrival arrival, bool isRider)
    {
        if (arrival is { HasLoad: false, Deadline: null })
        {
            return Cargo.Usual;
        }

        check.Refuse(
            !isRider && arrival.HasLoad,
            "arrival.load",
            "is for an order or a rider. A driver has a capacity"
        );
        check.Refuse(!isRider, "arrival.deadline", "is for an order or a rider. A driver has a shift_end");
        return new Cargo(
            arrival.HasLoad ? LoadOf(check, arrival.Load, "arrival.load") : Cargo.Usual.Load,
            check.Time(arrival.Deadline, "arrival.deadline")
        );
    }

    public static Duty DutyOf(FieldCheck check, V1.Arrival arrival, bool isRider)
    {
        if (arrival is { Run: null, HasCapacity: false, ShiftEnd: null, HasPaceFactor: false })
        {
            return Duty.Usual;
        }

        check.Refuse(isRider && arrival.Run is not null, "arrival.run", "is for a driver");
        check.Refuse(isRider && arrival.HasCapacity, "arrival.capacity", "is for a driver. An order has a load");
        check.Refuse(isRider && arrival.HasPaceFactor, "arrival.pace_factor", "is for a driver");
        check.Refuse(isRider, "arrival.shift_end", "is for a driver. An order has a deadline");
        var pace = arrival.HasPaceFactor ? arrival.PaceFactor : Duty.Usual.PaceFactor;
        if (pace is not (>= Duty.LeastPaceFactor and <= Duty.MostPaceFactor))
        {
            throw check.Invalid("arrival.pace_factor", $"must be from {Duty.LeastPaceFactor} to {Duty.MostPaceFactor}");
        }

        return new Duty
        {
            Run = RunOf(check, arrival.Run, MapEventChecks.ToPlace(arrival.Location), "arrival.run") ?? Run.Empty,
            Capacity = arrival.HasCapacity ? LoadOf(check, arrival.Capacity, "arrival.capacity") : null,
            ShiftEndMicroseconds = check.Time(arrival.ShiftEnd, "arrival.shift_end"),
            PaceFactor = pace,
        };
    }

    /// <param name="location">The driver's, if the event has it.</param>
    public static Run? RunOf(FieldCheck check, V1.Run? run, Place? location, string field)
    {
        if (run is null)
        {
            return null;
        }

        if (run.Stops.Count > Run.MostStops)
        {
            var problem =
                $"is past the limit. A run has {Run.MostStops} stops at most, and this one has {run.Stops.Count}";
            throw check.Invalid($"{field}.stops[{Run.MostStops}]", problem);
        }

        var stops = new RunStop[run.Stops.Count];
        for (var index = 0; index < stops.Length; index++)
        {
            var before = index > 0 ? stops[index - 1].Location : location;
            stops[index] = StopOf(check, run.Stops[index], before, $"{field}.stops[{index}]");
        }

        for (var index = 0; index < stops.Length; index++)
        {
            if (WhyOutOfPlace(run, index) is { } problem)
            {
                var order = Identifier.Quote(stops[index].JobId);
                throw check.Invalid(
                    $"{field}.stops[{index}]",
                    $"is the {NameOf(stops[index].Kind)} of {order}, {problem}"
                );
            }
        }

        return new Run([.. stops.Select(stop => stop with { Load = GivenLoad(run, stop.JobId) ?? stop.Load })]);
    }

    private static RunStop StopOf(FieldCheck check, V1.Stop stop, Place? before, string field)
    {
        var jobId = check.Id(stop.JobId, $"{field}.job_id");
        var kind = stop.Kind switch
        {
            V1.StopKind.Pickup => StopKind.Pickup,
            V1.StopKind.Dropoff => StopKind.Dropoff,
            _ => throw check.Invalid(
                $"{field}.kind",
                $"must be STOP_KIND_PICKUP or STOP_KIND_DROPOFF, in the stop of {Identifier.Quote(jobId)}"
            ),
        };
        var place = MapEventChecks.PlaceOf(check, stop.Location, $"{field}.location")
            ?? throw check.Invalid(
                $"{field}.location",
                $"is missing in the {NameOf(kind)} of {Identifier.Quote(jobId)}"
            );
        check.Refuse(
            before?.KmTo(place) > Trip.LongestKm,
            $"{field}.location",
            "is over 1,000 km from the place before it. Are latitude and longitude swapped?"
        );
        return new RunStop(jobId, kind, place)
        {
            ReadyMicroseconds = check.Time(stop.ReadyTime, $"{field}.ready_time"),
            DeadlineMicroseconds = check.Time(stop.Deadline, $"{field}.deadline"),
            Load = stop.HasLoad ? LoadOf(check, stop.Load, $"{field}.load") : Cargo.Usual.Load,
        };
    }

    /// <summary>What is wrong between a stop and the others of its order, if anything.</summary>
    private static string? WhyOutOfPlace(V1.Run run, int index)
    {
        var stops = run.Stops;
        var stop = stops[index];
        var earlier = stops.Take(index).Where(other => other.JobId == stop.JobId).ToList();
        if (earlier.Any(other => other.Kind == stop.Kind))
        {
            return "which the run has already";
        }

        if (stop.Kind == V1.StopKind.Dropoff)
        {
            return earlier is [{ HasLoad: true } pickup] && stop.HasLoad && stop.Load != pickup.Load
                ? $"and has a load of {stop.Load} where its pickup has {pickup.Load}"
                : null;
        }

        if (earlier.Count > 0)
        {
            return "and comes after its drop-off";
        }

        var hasDropoff = stops.Any(other => other.JobId == stop.JobId && other.Kind == V1.StopKind.Dropoff);
        return hasDropoff ? null : "which has no drop-off in the run";
    }

    private static int? GivenLoad(V1.Run run, string jobId) =>
        run.Stops.FirstOrDefault(stop => stop.JobId == jobId && stop.HasLoad)?.Load;

    private static int LoadOf(FieldCheck check, int load, string field) =>
        load is >= 1 and <= Cargo.MostLoad ? load : throw check.Invalid(field, $"must be from 1 to {Cargo.MostLoad}");

    private static string NameOf(StopKind kind) => kind == StopKind.Pickup ? "pickup" : "drop-off";
}
