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

        market.Consume([Sourced("old", offset: 500, time: 1000)]);
        market.Consume([Sourced("new", offset: 0, time: 2000), Sourced("newer", offset: 1, time: 2000)]);

        Assert.Equal(3, market.Ledger.Jobs.WaitingCount);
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
