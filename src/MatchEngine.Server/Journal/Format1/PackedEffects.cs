using System.Text;
using Google.Protobuf;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.Markets;
using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Journal.Format1;

/// <summary>
/// Reads the packed effects of one entry of format 1. Each is a byte for its kind, a byte of <see cref="Fields"/>, its
/// time less that of the one before, its job's id, and then those fields. A match goes on with its sequence; the id,
/// class and wait of each job; its value; and its shadow value.
/// </summary>
internal sealed class PackedEffects
{
    private readonly BinaryReader _reader;
    private readonly List<string> _names = [];
    private MatchAuthor _author = new("", "");
    private string _jobId = "";
    private long _time;

    private PackedEffects(BinaryReader reader) => _reader = reader;

    private enum Kind
    {
        Arrived,
        Abandoned,
        Matched,
        CancelledLate,
        CancelledEarly,
        ArrivedCancelled,
        Moved,
        Declined,
        Returned,
        Barred,
        Expired,
        Aliased,
    }

    /// <summary>The fields that an effect may leave out, in the order in which they follow.</summary>
    [Flags]
    private enum Fields
    {
        None = 0,
        Until = 1,
        Class = 2,
        Number = 4,
        Wait = 8,
        Participant = 16,
        Other = 32,
        MatchId = 64,
        Author = 128,
    }

    /// <exception cref="UnreadableJournalException">The bytes are no effects.</exception>
    public static List<Effect> Read(ByteString packed)
    {
        using var reader = new BinaryReader(new MemoryStream(packed.ToByteArray()));
        var source = new PackedEffects(reader);
        List<Effect> effects = [];
        try
        {
            while (reader.BaseStream.Position < packed.Length)
            {
                effects.Add(source.ReadEffect());
            }
        }
        catch (Exception error) when (error is EndOfStreamException or FormatException or ArgumentOutOfRangeException)
        {
            throw UnreadableJournalException.Damaged("the effects of an entry cannot be read", error);
        }

        return effects;
    }

    private Effect ReadEffect()
    {
        var kind = (Kind)_reader.ReadByte();
        var fields = (Fields)_reader.ReadByte();
        _time += ReadSigned();
        _jobId = ReadId();
        var until = fields.HasFlag(Fields.Until) ? _time + ReadSigned() : MarketClock.Never;
        var classId = fields.HasFlag(Fields.Class) ? ReadName() : "";
        var number = fields.HasFlag(Fields.Number) ? ReadNumber() : 0;
        var wait = fields.HasFlag(Fields.Wait) ? ReadNumber() : 0;
        var participantId = fields.HasFlag(Fields.Participant) ? ReadId() : "";
        var otherJobId = fields.HasFlag(Fields.Other) ? ReadId() : "";
        var otherNumber = fields.HasFlag(Fields.Other) ? ReadNumber() : 0;
        var returns = fields.HasFlag(Fields.Other) ? _reader.ReadByte() : 0;
        var matchId = fields.HasFlag(Fields.MatchId) ? new MatchId(ReadName(), ReadNumber()) : default;
        if (fields.HasFlag(Fields.Author))
        {
            _author = new MatchAuthor(ReadName(), ReadName());
        }

        var jobReturns = (returns & 1) != 0;
        var partnerReturns = (returns & 2) != 0;
        return kind switch
        {
            Kind.Arrived => new Effect.Arrived(Job()),
            Kind.Returned => new Effect.Returned(Job()),
            Kind.Abandoned => new Effect.Abandoned(_time, _jobId, classId, wait),
            Kind.Matched => new Effect.Matched(ReadMatch(), _jobId, until),
            Kind.CancelledLate => new Effect.CancelledLate(_time, number, _jobId, matchId, PartnerJobId: ""),
            Kind.CancelledEarly => new Effect.CancelledEarly(_time, _jobId),
            Kind.ArrivedCancelled => new Effect.ArrivedCancelled(_time, _jobId, classId),
            Kind.Moved => new Effect.Moved(_time, _jobId, classId),
            Kind.Declined => new Effect.Declined(
                _time,
                number,
                matchId,
                _jobId,
                otherJobId,
                jobReturns,
                partnerReturns
            ),
            Kind.Barred => new Effect.Barred(_time, new BarredPair(number, otherNumber)),
            Kind.Expired => new Effect.Expired(_time, number, _jobId, classId, wait),
            Kind.Aliased => new Effect.Aliased(_time, _jobId, otherJobId),
            _ => throw new FormatException($"Format 1 has no effect of kind {kind}."),
        };

        WaitingJob Job() =>
            new(_jobId, classId, Side.Left, number, _time)
            {
                ParticipantId = participantId,
                ExpiryMicroseconds = until,
            };
    }

    private Match ReadMatch() =>
        new(ReadNumber(), ReadJob(), ReadJob(), _reader.ReadDouble(), _reader.ReadDouble(), _time, _author);

    private MatchedJob ReadJob() => new(ReadId(), ReadName(), ReadNumber());

    /// <summary>
    /// An id is 0 if it is the latest effect's job id. Otherwise it is its size plus 1, and its UTF-8.
    /// </summary>
    private string ReadId()
    {
        var sizePlusOne = ReadNumber();
        if (sizePlusOne == 0)
        {
            return _jobId;
        }

        ArgumentOutOfRangeException.ThrowIfGreaterThan((ulong)sizePlusOne, (ulong)_reader.BaseStream.Length);
        var bytes = new byte[sizePlusOne - 1];
        _reader.BaseStream.ReadExactly(bytes);
        return Encoding.UTF8.GetString(bytes);
    }

    /// <summary>
    /// A name comes first as 0, its size and its UTF-8, and then as its place among the names, from 1.
    /// </summary>
    private string ReadName()
    {
        var place = (int)ReadNumber();
        if (place != 0)
        {
            return _names[place - 1];
        }

        _names.Add(_reader.ReadString());
        return _names[^1];
    }

    private long ReadNumber() => _reader.Read7BitEncodedInt64();

    /// <summary>The lowest bit is the sign.</summary>
    private long ReadSigned()
    {
        var bits = ReadNumber();
        return (bits >>> 1) ^ -(bits & 1);
    }
}
