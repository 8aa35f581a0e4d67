using MatchEngine.Core.Jobs;

namespace MatchEngine.Server.Journal.Format;

/// <summary>The records of a driver's duty, of an order's cargo and of a match's plan.</summary>
internal static class RunRecords
{
    public static CargoRecord ToRecord(this Cargo cargo) =>
        new() { Load = cargo.Load, Deadline = cargo.DeadlineMicroseconds };

    public static Cargo ToCargo(this CargoRecord record) => new(record.Load, record.Deadline);

    public static DutyRecord ToRecord(this Duty duty) =>
        new()
        {
            Stops = { duty.Run.Stops.Select(ToRecord) },
            Capacity = duty.Capacity,
            ShiftEnd = duty.ShiftEndMicroseconds,
            PaceFactor = duty.PaceFactor,
        };

    public static Duty ToDuty(this DutyRecord record) =>
        new()
        {
            Run = new Run([.. record.Stops.Select(ToStop)]),
            Capacity = record.Capacity,
            ShiftEndMicroseconds = record.ShiftEnd,
            PaceFactor = record.PaceFactor,
        };

    public static PlanRecord ToRecord(this RunPlan plan) =>
        new()
        {
            Stops = { plan.Stops.Select(ToRecord) },
            Driving = plan.DrivingMicroseconds,
            Delay = plan.DelayMicroseconds,
        };

    public static RunPlan ToPlan(this PlanRecord record) =>
        new([.. record.Stops.Select(ToStop)], record.Driving, record.Delay);

    private static StopRecord ToRecord(RunStop stop) =>
        new()
        {
            JobId = stop.JobId,
            Kind = (StoredStopKind)stop.Kind,
            Location = MapRecords.ToRecord(stop.Location),
            ReadyTime = stop.ReadyMicroseconds,
            Deadline = stop.DeadlineMicroseconds,
            Load = stop.Load,
        };

    private static RunStop ToStop(StopRecord record) =>
        new(record.JobId, (StopKind)record.Kind, MapRecords.ToPlace(record.Location))
        {
            ReadyMicroseconds = record.ReadyTime,
            DeadlineMicroseconds = record.Deadline,
            Load = record.Load,
        };

    private static PlannedStopRecord ToRecord(PlannedStop stop) =>
        new()
        {
            JobId = stop.JobId,
            Kind = (StoredStopKind)stop.Kind,
            Time = stop.TimeMicroseconds,
            Delay = stop.DelayMicroseconds,
        };

    private static PlannedStop ToStop(PlannedStopRecord record) =>
        new(record.JobId, (StopKind)record.Kind, record.Time) { DelayMicroseconds = record.Delay };
}
