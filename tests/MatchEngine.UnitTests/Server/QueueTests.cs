using MatchEngine.V1;
using static MatchEngine.Fixtures.Events;
using static MatchEngine.Fixtures.MapEvents;

namespace MatchEngine.UnitTests.Server;

/// <summary>The pickups of the <see cref="Airport"/> are at km 0, and its lot is at km 1.</summary>
public class QueueTests
{
    [Theory]
    [InlineData(Mode.Model)]
    [InlineData(Mode.Baseline)]
    public void A_rider_of_the_airport_gets_the_first_allowed_driver_in_the_lot_and_then_the_usual_one(Mode mode)
    {
        using var town = new MapTown(MapTown.Priced(0, Airport.Settings));
        town.SetMode(mode);
        town.Send(Driver("second", 3), Driver("first", 1.15), Driver("at the door", 0));
        town.Pass(10);
        town.Send(Fix("second", 0.85), Driver("van", 1).With(driver => driver.Offers.Add("xl")));
        Assert.Equal(
            [1, 2, 3, 0],
            ((string[])["first", "second", "van", "at the door"]).Select(id => town.Job(id).PlaceInLine)
        );
        Assert.Equal("airport", town.Job("van").Queue);

        town.Send(Rider("large", 0).With(rider => rider.Needs.Add("xl")), Rider("a", 0), Rider("b", 0), Rider("c", 0));
        town.Pass(2);

        Assert.Equal(["large van", "a first", "b second", "c at the door"], town.Pairs);
        Assert.Equal(138, town.Matches[1].PickupTime.ToTimeSpan().TotalSeconds, 0.1);
    }

    [Fact]
    public void A_driver_in_the_lot_gets_no_other_rider_and_no_advice_until_a_third_fix_outside()
    {
        using var town = new MapTown(Airport.Settings with { Reposition = true }) { FailsOverAfterEachRequest = true };
        town.Send(Driver("d", 1));
        for (var step = 0; step < 12; step++)
        {
            town.Send([.. Demand(3 + (0.01 * step)), Fix("d", 1)]);
            town.Pass(30);
        }

        town.Send(Rider("beside the lot", 1.3));
        foreach (var km in (double[])[1.3, 1.31, 1, 1.3, 1.31])
        {
            town.Pass(20);
            town.Send(Fix("d", km));
            Assert.Equal(1, town.Job("d").PlaceInLine);
        }

        town.Pass(20);
        Assert.DoesNotContain(town.Updates, update => update.Match is not null || update.Reposition is not null);
        town.Send(Fix("d", 1.32));
        town.RunFor(4);
        Assert.Equal(["beside the lot d"], town.Pairs);
    }

    [Fact]
    public void A_driver_keeps_its_place_through_a_login_a_new_job_and_a_decline()
    {
        using var town = new MapTown(Airport.Settings);
        town.Send(Driver("d1", 1).With(driver => driver.ParticipantId = "p"));
        town.Pass(10);
        town.Send(Driver("later", 1), Driver("d2", 1).With(driver => driver.ParticipantId = "p"));
        town.Pass(10);
        var withTag = Driver("d3", 1)
            .With(driver => driver.ParticipantId = "p")
            .With(driver => driver.Offers.Add("xl"));

        town.Send(withTag, Rider("a", 0));
        town.Pass(2);
        town.Send(Decline("d3"), Abandon("a"), Rider("b", 0));
        town.Pass(2);

        Assert.Equal(["a d3", "b d3"], town.Pairs);
    }

    [Fact]
    public void A_busy_driver_joins_the_line_when_it_is_free_and_a_far_lot_still_serves()
    {
        using var town = new MapTown(Airport.Settings with { MaxPickupMinutes = 1 });
        town.Send(Driver("busy", 1).ReadyAt(town.Now.AddSeconds(60)));
        town.Pass(10);
        town.Send(Driver("idle", 1));
        Assert.Equal(0, town.Job("busy").PlaceInLine);

        town.Pass(60);
        Assert.Equal(2, town.Job("busy").PlaceInLine);
        town.Send(Rider("a", 0), Rider("b", 0).With(rider => rider.Priority = 1));
        town.Pass(2);

        Assert.Equal(["b idle", "a busy"], town.Pairs);
    }

    [Fact]
    public void A_booking_takes_the_first_driver_only_shortly_before_it_must_set_out()
    {
        using var town = new MapTown(Airport.Settings);
        town.Send(Driver("d", 1), Rider("r", 0).ReadyAt(town.Now.AddMinutes(9)));

        town.RunFor(320);

        Assert.InRange((Assert.Single(town.Matches).Time.ToDateTimeOffset() - MapTown.Start).TotalSeconds, 298, 304);
    }

    [Fact]
    public void With_wandering_fixes_declines_and_failovers_no_driver_is_passed_over()
    {
        var fromLot = Enumerable.Range(0, 25).Sum(seed => new WanderingLot(seed).Run());

        Assert.True(fromLot > 200, $"Only {fromLot} matches were from the lot.");
    }

    /// <summary>Keeps the line by itself, from the events that it sends.</summary>
    private sealed class WanderingLot(int seed)
    {
        private readonly Random _random = new(seed);
        private readonly List<Car> _cars = [];
        private readonly Dictionary<string, Guest> _riders = [];

        /// <returns>How many matches took a driver from the lot.</returns>
        public int Run()
        {
            using var town = new MapTown(Airport.Settings);
            town.SetMode(seed % 2 == 0 ? Mode.Model : Mode.Baseline);
            var fromLot = 0;
            for (var step = 0; step < 80; step++)
            {
                var known = town.Matches.Count;
                town.Pass(2);
                var made = town.Matches[known..];
                fromLot += made.Count(Check);
                foreach (var match in made.Where(_ => _random.Next(3) == 0))
                {
                    Decline(town, match);
                }

                // These lie between two rounds.
                foreach (var message in Events(step))
                {
                    town.Send(message.At(town.Now.AddSeconds(1)));
                }

                if (_random.Next(15) == 0)
                {
                    town.FailOver();
                }
            }

            return fromLot;
        }

        private void Decline(MapTown town, Match match)
        {
            town.Send(Fixtures.Events.Decline(match.RightJobId));
            _cars.Single(car => car.Id == match.RightJobId).IsMatched = false;
            _riders[match.LeftJobId].DeclinedBy.Add(match.RightJobId);
        }

        private IEnumerable<Event> Events(int step)
        {
            foreach (var car in _cars.Where(car => !car.IsMatched))
            {
                var isInside = _random.Next(10) < car.Loyalty;
                car.Strays = isInside ? 0 : car.Strays + 1;
                car.Since = isInside ? car.Since ?? step : car.Since;
                car.Since = car.Strays > 2 ? null : car.Since;
                yield return Fix(car.Id, (isInside ? 0.9 : 0.6) + (0.1 * _random.NextDouble()));
            }

            if (_random.Next(3) == 0)
            {
                var car = new Car($"d{step}", IsLarge: _random.Next(3) == 0, Loyalty: _random.Next(3, 11));
                _cars.Add(car);
                yield return Driver(car.Id, 0.5).With(driver => driver.Offers.Add(car.IsLarge ? ["xl"] : []));
            }

            if (step > 15 && _random.Next(3) == 0)
            {
                var guest = new Guest(IsAtAirport: _random.Next(4) > 0, IsLarge: _random.Next(4) == 0);
                _riders.Add($"r{step}", guest);
                yield return Rider($"r{step}", guest.IsAtAirport ? 0 : 1.3)
                    .With(rider => rider.Needs.Add(guest.IsLarge ? ["xl"] : []));
            }
        }

        /// <returns>Whether its driver was in the lot.</returns>
        private bool Check(Match match)
        {
            var rider = _riders[match.LeftJobId];
            var driver = _cars.Single(car => car.Id == match.RightJobId);
            var first = _cars
                .Where(car => car is { IsMatched: false, Since: not null } && rider.IsAtAirport)
                .Where(car => (car.IsLarge || !rider.IsLarge) && !rider.DeclinedBy.Contains(car.Id))
                .MinBy(car => car.Since);
            driver.IsMatched = true;
            Assert.Equal((seed, first?.Id), (seed, driver.Since is null ? null : driver.Id));
            return first is not null;
        }

        private sealed record Guest(bool IsAtAirport, bool IsLarge)
        {
            public HashSet<string> DeclinedBy { get; } = [];
        }

        /// <param name="Loyalty">How many of ten fixes are in the lot.</param>
        private sealed record Car(string Id, bool IsLarge, int Loyalty)
        {
            public int? Since { get; set; }

            public int Strays { get; set; }

            public bool IsMatched { get; set; }
        }
    }
}
