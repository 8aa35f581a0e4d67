using MatchEngine.Core.Input;
using MatchEngine.Formats;
using MatchEngine.Training.Data.Fitting;
using static MatchEngine.Formats.LoggedEventKind;

namespace MatchEngine.UnitTests.Training;

public class FitTests
{
    private const long Minute = TimeSpan.MicrosecondsPerMinute;

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Rates_are_recovered_though_most_waits_end_in_a_match_and_the_log_has_a_gap_and_a_stray(int seed)
    {
        var random = new Random(seed);
        var arrivalRate = 5 + (20 * random.NextDouble());
        var abandonmentRate = 0.2 + random.NextDouble();
        static double SkipGap(double time) => time is > 1000 and < 2000 ? 2000 : time;

        List<LoggedEvent> events = [new(-1_000_000 * Minute, Arrival, "stray", "rider-n")];
        for (var time = 0.0; time < 3000; time = SkipGap(Later(time, arrivalRate)))
        {
            var givesUp = Later(time, abandonmentRate);
            var isMatched = Later(time, 3 * abandonmentRate);
            var jobId = $"{events.Count}";
            events.AddRange(At(time, Arrival, jobId, "rider-n"), At(givesUp, Abandonment, jobId));
            events.AddRange(isMatched < givesUp ? [At(isMatched, LoggedEventKind.Match, jobId)] : []);
        }

        var fitted = RateFit.Of(TestMarkets.Town(), new WaitCounts(events.OrderBy(logged => logged.TimeMicroseconds)));

        Assert.InRange(fitted[0].Class.ArrivalRate / arrivalRate, 0.96, 1.04);
        Assert.InRange(fitted[0].Class.AbandonmentRate / abandonmentRate, 0.92, 1.08);
        Assert.Equal(
            [PatienceSource.OwnWaits, PatienceSource.ItsSide, PatienceSource.Kept, PatienceSource.Kept],
            fitted.Select(entry => entry.Patience)
        );
        Assert.Equal([false, true, true, true], fitted.Select(entry => entry.IsThin));

        double Later(double time, double rate) => time - (Math.Log(1 - random.NextDouble()) / rate);
    }

    [Fact]
    public void A_wait_counts_for_the_class_that_it_was_spent_in_and_not_while_the_job_was_matched()
    {
        var log = new WaitCounts([
            At(0, Arrival, "a", "north"),
            At(0, Arrival, "a", "north"),
            At(1, Move, "a", "south"),
            At(3, LoggedEventKind.Match, "a"),
            At(4, Decline, "a"),
            At(8, Abandonment, "a"),
            At(8, Abandonment, "unknown"),
            At(9, Arrival, "b", "north"),
            At(10, Expiry, "b"),
        ]);

        Assert.Equal(
            [("north", 2, 0, 120), ("south", 0, 1, 360)],
            log.Classes.Values.Select(counts => (counts.Id, counts.Arrivals, counts.Abandonments, counts.WaitedSeconds))
        );
    }

    [Fact]
    public void A_first_market_pairs_the_classes_that_were_matched_or_are_named_alike()
    {
        var log = new WaitCounts([
            At(0, Arrival, "d", "driver-1"),
            At(1, Arrival, "r", "rider-2"),
            At(1, LoggedEventKind.Match, "r") with
            {
                Value = 7,
            },
            At(1, LoggedEventKind.Match, "d", "driver-1") with
            {
                PartnerClassId = "rider-2",
                Value = 7,
            },
            At(2, Arrival, "s", "rider-1"),
            At(3, Arrival, "t", "rider-3"),
        ]);

        var market = ClassMarketDraft.Draft("m", log, [], givenValue: 9);

        Assert.Equal(
            [("rider-1", "driver-1", 9), ("rider-2", "driver-1", 7)],
            market.Activities.Select(pair => (market.Classes[pair.Left].Id, market.Classes[pair.Right].Id, pair.Value))
        );
        Assert.Contains(
            "--left matches none",
            Assert.Throws<BadInputException>(() => ClassMarketDraft.Draft("m", log, ["bus*"], null)).Message,
            StringComparison.Ordinal
        );
    }

    private static LoggedEvent At(double minutes, LoggedEventKind kind, string jobId, string classId = "") =>
        new((long)(minutes * Minute), kind, jobId, classId);
}
