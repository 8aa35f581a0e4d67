using MatchEngine.Core;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Records;

namespace MatchEngine.Server.Markets;

/// <summary>Everything about a market that survives a restart: what the journal's records add up to. Not thread-safe.</summary>
internal sealed class Ledger(Market market, MarketOptions options)
{
    private readonly EffectRecords _effects = new();
    private readonly Dictionary<(string Topic, int Partition), OffsetRecord> _offsets = [];

    public MarketState Jobs { get; } = new(market, options.RememberedEndings);

    public RememberedAnswers Answers { get; } = new(options.RememberedAnswerBytes);

    /// <summary>Kafka has acknowledged every update up to this one.</summary>
    public long PublishedSequence { get; private set; }

    public OffsetRecord? FindOffset(string topic, int partition) => _offsets.GetValueOrDefault((topic, partition));

    public void Apply(Entry entry)
    {
        foreach (var record in entry.Records)
        {
            Apply(record);
        }
    }

    public void Apply(Record record)
    {
        switch (record.KindCase)
        {
            case Record.KindOneofCase.Answered:
                Answers.Add(record.Answered);
                break;
            case Record.KindOneofCase.Consumed:
                _offsets[(record.Consumed.Topic, record.Consumed.Partition)] = record.Consumed;
                break;
            case Record.KindOneofCase.Published:
                PublishedSequence = record.Published;
                break;
            case Record.KindOneofCase.Totals:
                var totals = record.Totals;
                Jobs.Totals = new MarketTotals(totals.Arrivals, totals.Matches, totals.Abandonments, totals.LastSequence, totals.HasTime ? record.Time : null);
                break;
            default:
                Jobs.Apply(_effects.ToEffect(record) ?? throw JournalConflictException.Newer("a kind of record"));
                break;
        }
    }

    /// <summary>Records that rebuild this ledger in an empty one. Another thread may read them while this one moves on.</summary>
    public IEnumerable<Record> Capture()
    {
        var totals = Jobs.Totals;
        Record[] closing =
        [
            .. _offsets.Values.Select(offset => new Record { Consumed = offset }),
            new Record { Published = PublishedSequence },
            new Record
            {
                Time = totals.TimeMicroseconds ?? 0,
                Totals = new TotalsRecord
                {
                    Arrivals = totals.Arrivals,
                    Matches = totals.Matches,
                    Abandonments = totals.Abandonments,
                    LastSequence = totals.LastSequence,
                    HasTime = totals.TimeMicroseconds is not null,
                },
            },
        ];
        return Jobs.Capture().Select(effect => EffectRecords.ToRecord(effect))
            .Concat(Answers.Copy().Select(answer => new Record { Answered = answer }))
            .Concat(closing);
    }
}
