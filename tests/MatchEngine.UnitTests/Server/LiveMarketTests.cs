using MatchEngine.Models;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Markets;
using Microsoft.Extensions.Time.Testing;
using Records = MatchEngine.Server.Journal.Records;

namespace MatchEngine.UnitTests.Server;

public sealed class LiveMarketTests : IDisposable
{
    private readonly Model _model = TestModels.Load(TestModels.Town());

    public void Dispose() => _model.Dispose();

    [Fact]
    public void A_kafka_event_takes_effect_once_even_when_its_job_is_long_forgotten()
    {
        var options = new MarketOptions { RememberedEndings = 1 };
        var records = Events.Pairs(10).Select((message, offset) => new SourcedEvent(CheckedEvent.From(message, _model.Market), "topic", 3, offset, 1000 - offset)).ToList();
        var before = Start(new Ledger(_model.Market, options));
        before.Consume(records[..12]);
        var recovered = new Ledger(_model.Market, options);
        recovered.Apply(EntryFormat.Decode(before.TakeCommit()!.Entry));

        Start(recovered).Consume(records);

        Assert.Equal((20, 10), (recovered.Jobs.Totals.Arrivals, recovered.Jobs.Totals.Matches));
    }

    [Fact]
    public void The_low_offsets_of_a_topic_that_was_made_anew_are_not_taken_for_repeats()
    {
        var market = Start(new Ledger(_model.Market, new MarketOptions()));
        SourcedEvent Sourced(string jobId, long offset, long time) => new(CheckedEvent.From(Events.Arrive(jobId, "rider-n"), _model.Market), "topic", 0, offset, time);

        market.Consume([Sourced("old", offset: 500, time: 1000), Sourced("from the future", offset: 501, time: long.MaxValue)]);
        market.Consume([Sourced("new", offset: 0, time: 2000), Sourced("newer", offset: 1, time: 2000)]);

        Assert.Equal(4, market.Ledger.Jobs.WaitingCount);
    }

    [Theory]
    [InlineData(Algorithm.Unlimited)]
    [InlineData(Algorithm.One)]
    public void Repeated_arrivals_get_their_whole_first_answer_even_after_recovery_and_where_they_released_other_jobs(Algorithm algorithm)
    {
        var info = new ModelInfo(_model.Market, [200, 200, 0, 0], algorithm, DriftBound: 0, Rounding: 1, "");
        using var model = TestModels.Load(algorithm == Algorithm.Unlimited ? TestModels.Town() : TestModels.ForeignNetwork(info, new Random(1)));
        var random = new Random(1);
        var events = Enumerable.Range(0, 1000).Select(index => CheckedEvent.From(Events.Arrive($"j{index}", model.Market.Classes[random.Next(4)].Id), model.Market)).ToList();
        Ledger[] ledgers = [.. Enumerable.Range(0, 3).Select(_ => new Ledger(model.Market, new MarketOptions()))];
        var market = new LiveMarket(ledgers[0], model, algorithm: null, new FakeTimeProvider());
        var first = market.Decide("", events);
        ledgers[1].Apply(EntryFormat.Decode(market.TakeCommit()!.Entry));
        ledgers[0].Capture().ToList().ForEach(ledgers[2].Apply);

        Assert.InRange(first.Matches.Count - first.Outcomes.Count(outcome => outcome.State == V1.JobState.Matched), 5, 500);
        Assert.All(ledgers, ledger => Assert.Equal(first, new LiveMarket(ledger, model, algorithm: null, new FakeTimeProvider()).Decide("", events)));
    }

    [Fact]
    public void The_oldest_answers_are_forgotten_first()
    {
        var market = Start(new Ledger(_model.Market, new MarketOptions { RememberedAnswerBytes = 1000 }));
        for (var index = 0; index < 100; index++)
        {
            market.Decide($"request-{index}", []);
        }

        Assert.Equal(["request-95", "request-96", "request-97", "request-98", "request-99"], market.Ledger.Answers.Copy().Select(answer => answer.RequestId));
        Assert.Null(market.Ledger.Answers.Find("request-94"));
    }

    [Fact]
    public void A_newer_format_or_kind_of_record_is_refused()
    {
        var ledger = new Ledger(_model.Market, new MarketOptions());

        Assert.Contains("format version 2", Assert.Throws<JournalConflictException>(() => EntryFormat.Decode([2, 0])).Message, StringComparison.Ordinal);
        Assert.Contains("newer version", Assert.Throws<JournalConflictException>(() => ledger.Apply(new Records.Record())).Message, StringComparison.Ordinal);
    }

    private LiveMarket Start(Ledger ledger) => new(ledger, _model, algorithm: null, new FakeTimeProvider());
}
