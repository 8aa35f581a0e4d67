using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Google.Protobuf;
using MatchEngine.Core;
using MatchEngine.Formats;
using MatchEngine.Models;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Records;
using MatchEngine.V1;

namespace MatchEngine.Server.Markets;

/// <summary>An event from Kafka, with where it came from.</summary>
internal readonly record struct SourcedEvent(CheckedEvent Event, string Topic, int Partition, long Offset, long TimestampMilliseconds);

/// <summary>What one append carries, and what may be published once it is done.</summary>
internal sealed record Commit(byte[] Entry, IReadOnlyList<(string ClassId, int Length)> QueueLengths, IReadOnlyList<Update> Updates);

/// <summary>
/// A market in memory. It decides, and notes each change for the next commit. It does no I/O, and belongs to its
/// <see cref="MarketWriter"/>, which lets no result out before that commit is in the journal.
/// </summary>
internal sealed class LiveMarket
{
    private readonly TimeProvider _time;
    private readonly Matcher _matcher;
    private readonly MarketClock _clock;
    private readonly List<Effect> _effects = [];
    private readonly int[] _committedLengths;
    private Entry _entry = new();
    private List<Update> _updates = [];

    public LiveMarket(Ledger ledger, Model model, Algorithm? algorithm, TimeProvider time)
    {
        Ledger = ledger;
        Gradient = model.CreateGradient();
        _time = time;
        _matcher = new Matcher(ledger.Jobs, model.CreatePolicy(algorithm), new MatchAuthor(model.Id, RandomNumberGenerator.GetHexString(12, lowercase: true)));
        _clock = new MarketClock(ledger.Jobs.Totals.TimeMicroseconds, WallMicroseconds);

        // No length is -1, so the first commit reports every queue.
        _committedLengths = [.. ledger.Jobs.ClassIds.Select(_ => -1)];
    }

    public Ledger Ledger { get; }

    public IGradient Gradient { get; }

    public bool MayHoldBackMatches => _matcher.MayHoldBackMatches;

    private long WallMicroseconds => UnixTime.ToMicroseconds(_time.GetUtcNow());

    public DecideResponse Decide(string requestId, IReadOnlyList<CheckedEvent> events)
    {
        if (requestId.Length > 0 && Ledger.Answers.Find(requestId) is { } first)
        {
            return DecideResponse.Parser.ParseFrom(first.Response);
        }

        var response = new DecideResponse();
        var (wall, sequenceBefore) = (WallMicroseconds, Ledger.Jobs.Totals.LastSequence);
        HashSet<string>? repeated = null;
        foreach (var checkedEvent in events)
        {
            var updatesBefore = _updates.Count;
            var outcome = Apply(checkedEvent, wall);
            response.Outcomes.Add(Messages.ToMessage(checkedEvent.Event, outcome));
            foreach (var update in CollectionsMarshal.AsSpan(_updates)[updatesBefore..])
            {
                if (update.Match is { } match)
                {
                    response.Matches.Add(match);
                }
            }

            // The first answer to an arrival held the matches that it made, so the answer to a repeat does too, unless it has them already.
            if (outcome.IsRepeat && checkedEvent.Event.Kind == JobEventKind.Arrival && (repeated ??= []).Add(checkedEvent.Event.JobId))
            {
                response.Matches.AddRange(MatchesMadeBy(checkedEvent.Event.JobId, sequenceBefore));
            }
        }

        if (requestId.Length > 0)
        {
            Note(new Record { Answered = new AnswerRecord { RequestId = requestId, Response = response.ToByteString() } });
        }

        return response;
    }

    /// <summary>Applies the events that have not taken effect before, and notes their offsets in the same commit.</summary>
    public void Consume(IEnumerable<SourcedEvent> events)
    {
        var wall = WallMicroseconds;
        var reached = new Dictionary<(string, int), OffsetRecord>();
        foreach (var (checkedEvent, topic, partition, offset, claimed) in events)
        {
            var timestamp = claimed <= (wall + MarketClock.FutureToleranceMicroseconds) / 1000 ? claimed : 0;
            var mark = reached.GetValueOrDefault((topic, partition)) ?? Ledger.FindOffset(topic, partition);

            // An old offset with a time later than any seen is no repeat: its topic has been made anew.
            if (mark is null || offset > mark.Offset || timestamp > mark.LatestTimestamp)
            {
                Apply(checkedEvent, wall);
                reached[(topic, partition)] = new OffsetRecord
                {
                    Topic = topic,
                    Partition = partition,
                    Offset = offset,
                    LatestTimestamp = Math.Max(timestamp, mark?.LatestTimestamp ?? timestamp),
                };
            }
        }

        foreach (var mark in reached.Values)
        {
            Note(new Record { Consumed = mark });
        }
    }

    public void NotePublished(long sequence)
    {
        if (sequence > Ledger.PublishedSequence)
        {
            Note(new Record { Published = sequence });
        }
    }

    public void ReviewIfQuiet()
    {
        if (_clock.IsQuiet(WallMicroseconds))
        {
            Review();
        }
    }

    public void Review()
    {
        var wall = WallMicroseconds;
        if (_clock.Read(wall) is { } time)
        {
            _matcher.Review(time, _effects);
            NoteEffects(wall);
        }
    }

    /// <summary>The changes since the last call, or null if there are none.</summary>
    public Commit? TakeCommit()
    {
        if (_entry.Records.Count == 0)
        {
            return null;
        }

        var changed = new List<(string, int)>();
        var lengths = Ledger.Jobs.QueueLengths;
        for (var jobClass = 0; jobClass < lengths.Length; jobClass++)
        {
            if (lengths[jobClass] != _committedLengths[jobClass])
            {
                changed.Add((Ledger.Jobs.ClassIds[jobClass], _committedLengths[jobClass] = lengths[jobClass]));
            }
        }

        _entry.LastSequence = Ledger.Jobs.Totals.LastSequence;
        var commit = new Commit(EntryFormat.Encode(_entry), changed, _updates);
        (_entry, _updates) = (new Entry(), []);
        return commit;
    }

    private IEnumerable<V1.Match> MatchesMadeBy(string jobId, long lastSequence) =>
        Ledger.Jobs.MatchesMadeBy(jobId).Where(match => match.Sequence <= lastSequence).Select(match => Messages.ToMessage(match));

    private Core.Outcome Apply(in CheckedEvent checkedEvent, long wall)
    {
        var outcome = _matcher.Apply(checkedEvent.Event, _clock.Stamp(checkedEvent.TimeMicroseconds, wall), _effects);
        NoteEffects(wall);
        return outcome;
    }

    private void NoteEffects(long wall)
    {
        foreach (ref var effect in CollectionsMarshal.AsSpan(_effects))
        {
            _clock.Set(effect.TimeMicroseconds, wall);
            _entry.Records.Add(EffectRecords.ToRecord(effect));
            if (Messages.ToUpdate(Ledger.Jobs.Market.Name, effect) is { } update)
            {
                _updates.Add(update);
            }
        }

        _effects.Clear();
    }

    private void Note(Record record)
    {
        Ledger.Apply(record);
        _entry.Records.Add(record);
    }
}
