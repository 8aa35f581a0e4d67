using MatchEngine.Core.Dispatch.Map.Candidates;
using MatchEngine.Core.Dispatch.Map.Runs;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using static MatchEngine.UnitTests.Fleets.SmallTown;

namespace MatchEngine.UnitTests.Core;

/// <summary>Holds the search to a twin that writes out each run that could be made, and times it from its start.</summary>
public class InsertionSearchTests
{
    private const double Minute = 60 * Second;
    private const string New = "new";

    [Theory]
    [InlineData(Stacking.Any, false)]
    [InlineData(Stacking.Any, true)]
    [InlineData(Stacking.SamePickup, false)]
    [InlineData(Stacking.None, false)]
    public void The_search_finds_just_what_brute_force_finds(Stacking stacking, bool isAssigned)
    {
        var map = Map.ForDelivery() with { Stacking = stacking, DropoffSeconds = 100, MaxPickupMinutes = 35 };
        var search = new InsertionSearch();
        List<int> counts = [];
        for (var seed = 0; seed < 2500; seed++)
        {
            var random = new Random(seed);
            var twin = new Twin(map, DrawCourier(random), DrawOrder(random), isAssigned);
            var run = new TimedRun(map, twin.Courier, new StraightLines(map.MinutesPerKm).LegMinutes, 0);
            var order = new NewOrder(New, twin.Order);

            var found = search.Find(run, order, isAssigned).ToArray();

            Assert.Equal(twin.AllowedPlaces(), found.Select(one => (one.PickupIndex, one.DropoffIndex)));
            Array.ForEach(found, insertion => twin.AssertSame(insertion, run.Plan(order, insertion)));
            counts.Add(found.Length);
        }

        Assert.InRange(counts.Count(count => count == 0), 100, 2000);
        Assert.InRange(counts.Count(count => count > 1), 100, 2000);
    }

    [Theory]
    [InlineData(Run.MostStops - 2, true)]
    [InlineData(Run.MostStops - 1, false)]
    public void No_run_grows_past_the_length_that_a_backend_may_send(int stops, bool fits)
    {
        var map = Map.ForDelivery() with { DropoffSeconds = 0 };
        var run = new Run([
            .. Enumerable.Range(0, stops).Select(stop => new RunStop($"o{stop}", StopKind.Dropoff, At(0))),
        ]);
        var courier = new MapDetails(At(0)) { Duty = new Duty { Run = run } };
        var timed = new TimedRun(map, courier, new StraightLines(map.MinutesPerKm).LegMinutes, 0);

        Assert.Equal(fits, !new InsertionSearch().Find(timed, new NewOrder(New, new MapDetails(At(1)))).IsEmpty);
    }

    private static long? Perhaps(Random random, int mostMinutes) =>
        random.Next(2) == 0 ? null : (long)(random.NextDouble() * mostMinutes * Minute);

    private static Place Restaurant(Random random) => At(random.Next(3), 1);

    private static Place Home(Random random) => At(0.02 * random.Next(150), 2 + (0.02 * random.Next(50)));

    private static MapDetails DrawOrder(Random random) =>
        new(Restaurant(random))
        {
            ReadyMicroseconds = Perhaps(random, 25),
            Trip = new Trip(Home(random), 10, null),
            Cargo = new Cargo(random.Next(1, 3), Perhaps(random, 60)),
        };

    /// <summary>Some runs are late or overfull already.</summary>
    private static MapDetails DrawCourier(Random random)
    {
        List<RunStop> stops = [];
        for (var order = random.Next(5); order > 0; order--)
        {
            var door = new RunStop($"o{order}", StopKind.Dropoff, Home(random))
            {
                DeadlineMicroseconds = Perhaps(random, 70),
                Load = random.Next(1, 3),
            };
            var index = random.Next(stops.Count + 1);
            stops.Insert(index, door);
            if (random.Next(3) > 0)
            {
                var pickup = new RunStop(door.JobId, StopKind.Pickup, Restaurant(random))
                {
                    ReadyMicroseconds = Perhaps(random, 20),
                    Load = door.Load,
                };
                stops.Insert(random.Next(index + 1), pickup);
            }
        }

        var duty = new Duty
        {
            Run = new Run([.. stops]),
            Capacity = random.Next(1, 7),
            ShiftEndMicroseconds = Perhaps(random, 60),
            PaceFactor = 0.5 + random.NextDouble(),
        };
        return new MapDetails(Home(random)) { ReadyMicroseconds = Perhaps(random, 4), Duty = duty };
    }

    /// <param name="Service">Counts the services of the run.</param>
    private sealed record Timed(RunStop Stop, int Service, double Arrival, double Start, double End, double Driven);

    private sealed record Twin(MapSettings Settings, MapDetails Courier, MapDetails Order, bool IsAssigned)
    {
        private List<RunStop> Old => [.. Courier.Duty.Run.Stops];

        public IEnumerable<(int, int)> AllowedPlaces() =>
            from pickup in Enumerable.Range(0, Old.Count + 1)
            from dropoff in Enumerable.Range(pickup, Old.Count + 1 - pickup)
            where (pickup > 0 || Old.Count == 0) && IsAllowed(Time(With(pickup, dropoff)), pickup, dropoff + 1)
            select (pickup, dropoff);

        public void AssertSame(Insertion insertion, RunPlan plan)
        {
            var before = Time(Old);
            var after = Time(With(insertion.PickupIndex, insertion.DropoffIndex));
            var door = after[insertion.DropoffIndex + 1].Start;
            var oldEnd = before.LastOrDefault()?.End ?? Courier.MinutesUntilReady(0);
            Assert.Equal(after[insertion.PickupIndex].Arrival, insertion.Reach, 1e-6);
            Assert.Equal(door, insertion.Door, 1e-6);
            Assert.Equal(Doors(after) - door - Doors(before), insertion.Delay, 1e-6);
            Assert.Equal(after[^1].Driven - (before.LastOrDefault()?.Driven ?? 0), insertion.Driving, 1e-6);
            Assert.Equal(after[^1].End - oldEnd, insertion.Busy, 1e-6);
            Assert.Equal(door * Minute > Order.Cargo.DeadlineMicroseconds, insertion.IsLate);
            Assert.Equal(
                after.Select(one => (one.Stop.JobId, one.Stop.Kind)),
                plan.Stops.Select(one => (one.JobId, one.Kind))
            );
            Assert.All(after.Zip(plan.Stops), both =>
                Assert.Equal(both.First.Start * Minute, both.Second.TimeMicroseconds, 2.0)
            );
        }

        private static double Doors(List<Timed> run) =>
            run.Where(one => one.Stop.Kind == StopKind.Dropoff).Sum(one => one.Start);

        /// <summary>The drop-offs of the orders that are on board as the courier leaves a stop.</summary>
        private static List<Timed> OnBoardAfter(List<Timed> run, int stop)
        {
            var later = run[(stop + 1)..];
            return later.FindAll(one => later.Count(other => other.Stop.JobId == one.Stop.JobId) == 1);
        }

        private List<RunStop> With(int pickup, int dropoff)
        {
            var load = Order.Cargo.Load;
            var stops = Old;
            stops.Insert(dropoff, new RunStop(New, StopKind.Dropoff, Order.Trip.Destination!.Value) { Load = load });
            stops.Insert(
                pickup,
                new RunStop(New, StopKind.Pickup, Order.Location)
                {
                    Load = load,
                    ReadyMicroseconds = Order.ReadyMicroseconds,
                }
            );
            return stops;
        }

        private bool IsAllowed(List<Timed> run, int pickup, int dropoff)
        {
            var carried = Enumerable.Range(pickup, dropoff - pickup).Select(stop => OnBoardAfter(run, stop)).ToList();
            var others = carried.SelectMany(orders => orders).Select(one => one.Stop.JobId).Where(id => id != New);
            var collected = run.Where(one => one.Service == run[pickup].Service).Select(one => one.Stop.JobId);
            var isStackedRightly = Settings.Stacking switch
            {
                Stacking.None => !others.Any(),
                Stacking.SamePickup => !others.Except(collected).Any(),
                _ => true,
            };
            return isStackedRightly
                && carried.All(orders => orders.Sum(one => one.Stop.Load) <= Courier.Duty.Capacity)
                && (IsAssigned || run[pickup].Arrival <= Settings.MaxPickupMinutes)
                && !IsAfterShift(run[pickup])
                && Time(Old).All(before => KeepsLimits(before, run.Single(after => after.Stop == before.Stop)));
        }

        private bool IsAfterShift(Timed one) =>
            one.Stop.Kind == StopKind.Pickup && one.Start * Minute > Courier.Duty.ShiftEndMicroseconds;

        private bool KeepsLimits(Timed before, Timed after)
        {
            var deadline = IsAssigned ? null : before.Stop.DeadlineMicroseconds / Minute;
            return (IsAfterShift(before) || !IsAfterShift(after))
                && !(before.Start <= deadline && after.Start > deadline);
        }

        private List<Timed> Time(List<RunStop> stops)
        {
            List<Timed> run = [];
            var place = Courier.Location;
            var time = Courier.MinutesUntilReady(0);
            var driven = 0.0;
            for (var service = 0; run.Count < stops.Count; service++)
            {
                var first = stops[run.Count];
                var isPickup = first.Kind == StopKind.Pickup;
                List<RunStop> together = isPickup
                    ?
                    [
                        .. stops
                            .Skip(run.Count)
                            .TakeWhile(stop => stop.Kind == StopKind.Pickup && stop.Location == first.Location),
                    ]
                    : [first];
                var leg = place.KmTo(first.Location) * Settings.MinutesPerKm * Courier.Duty.PaceFactor;
                var arrival = time + leg;
                var start = Math.Max(arrival, together.Max(stop => stop.ReadyMicroseconds ?? 0) / Minute);
                time = start + ((isPickup ? Settings.PickupSeconds : Settings.DropoffSeconds) / 60);
                driven += leg;
                place = first.Location;
                run.AddRange(together.Select(stop => new Timed(stop, service, arrival, start, time, driven)));
            }

            return run;
        }
    }
}
