using MatchEngine.Core;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Records;

namespace MatchEngine.Server.Markets;

/// <summary>Everything about a market that survives a restart: what the journal's records add up to. Not thread-safe.</summary>
internal sealed class Ledger(Market market, MarketOptions options)
{
    private readonly EffectReader _effects = new();
    private readonly Dictionary<(string Topic, int Partition), OffsetRecord> _offsets = [];

    public MarketState Jobs { get; } = new(market, options.RememberedEndings);

    public RememberedAnswers Answers { get; } = new(options.RememberedAnswerBytes);

    public PublishedModels Models { get; } = new();

    /// <summary>Kafka has acknowledged every update up to this one.</summary>
    public long PublishedSequence { get; private set; }

    /// <summary>How far the market's clock was ahead of the wall clock at the latest event, so that it can run on through a restart.</summary>
    public long ClockOffsetMicroseconds { get; private set; }

    public OffsetRecord? FindOffset(string topic, int partition) => _offsets.GetValueOrDefault((topic, partition));

    public void Apply(Entry entry)
    {
        for (_effects.Start(entry.Effects); _effects.TryRead(out var effect);)
        {
            Jobs.Apply(effect);
        }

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
                Answers.Add(record.Answered.RequestId, record.Answered.Response.Span);
                break;
            case Record.KindOneofCase.Consumed:
                _offsets[(record.Consumed.Topic, record.Consumed.Partition)] = record.Consumed;
                break;
            case Record.KindOneofCase.Published:
                PublishedSequence = record.Published;
                break;
            case Record.KindOneofCase.ClockOffset:
                ClockOffsetMicroseconds = record.ClockOffset;
                break;
            case Record.KindOneofCase.ModelPublished:
                Models.Add(record.ModelPublished);
                break;
            case Record.KindOneofCase.ModelRolledBack:
                Models.RemoveLatest();
                break;
            case Record.KindOneofCase.Totals:
                var totals = record.Totals;
                Jobs.Totals = new MarketTotals(totals.Arrivals, totals.Matches, totals.Abandonments, totals.LastSequence, totals.HasTime ? totals.Time : null, totals.Declines, totals.Expiries);
                break;
            default:
                throw UnreadableJournalException.Newer("a kind of record");
        }
    }

    /// <summary>
    /// Entries that rebuild this ledger in an empty one. They are encoded as they are read, which another thread may do, once, while
    /// this one moves on. Each takes the buffer of the last, since garbage of a snapshot's size would set off collections.
    /// Only the first may take long. An empty one is no entry, but a chance to pause.
    /// </summary>
    /// <param name="stepBytes">Says how much to encode before the next such chance.</param>
    public IEnumerable<ReadOnlyMemory<byte>> Capture(Func<int> stepBytes)
    {
        var totals = Jobs.Totals;
        var totalsRecord = new TotalsRecord
        {
            Arrivals = totals.Arrivals,
            Matches = totals.Matches,
            Abandonments = totals.Abandonments,
            Declines = totals.Declines,
            Expiries = totals.Expiries,
            LastSequence = totals.LastSequence,
        };
        if (totals.TimeMicroseconds is { } time)
        {
            totalsRecord.Time = time;
        }

        Record[] closing =
        [
            .. _offsets.Values.Select(offset => new Record { Consumed = offset }),
            .. Models.Files.Select(file => new Record { ModelPublished = file }),
            new Record { Published = PublishedSequence },
            new Record { ClockOffset = ClockOffsetMicroseconds },
            new Record { Totals = totalsRecord },
        ];
        return ToParts(Jobs.Capture(), Answers.Freeze().Select(answer => new Record { Answered = answer }).Concat(closing), stepBytes);
    }

    private static IEnumerable<ReadOnlyMemory<byte>> ToParts(IEnumerable<Effect> effects, IEnumerable<Record> others, Func<int> stepBytes)
    {
        // A part holds up a store's appends for as long as it takes to write. Smaller ones than this save no more.
        const int leastPartBytes = 4 * 1024;
        var part = new EntryFormat();
        using var effect = effects.GetEnumerator();
        using var record = others.GetEnumerator();
        for (var hasMore = true; hasMore;)
        {
            for (var stepEnd = part.Length + stepBytes(); hasMore && part.Length < stepEnd;)
            {
                hasMore = AddNext();
            }

            yield return default;
            if (!hasMore || part.Length >= leastPartBytes)
            {
                yield return part.Take(lastSequence: 0);
            }
        }

        bool AddNext()
        {
            if (effect.MoveNext())
            {
                part.Add(effect.Current);
                return true;
            }

            var hasRecord = record.MoveNext();
            if (hasRecord)
            {
                part.Add(record.Current);
            }

            return hasRecord;
        }
    }
}
