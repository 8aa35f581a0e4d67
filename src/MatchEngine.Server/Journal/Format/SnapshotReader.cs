using Google.Protobuf;
using MatchEngine.Core.Jobs;
using MatchEngine.Core.State;
using MatchEngine.Server.Journal.Stores;

namespace MatchEngine.Server.Journal.Format;

/// <summary>
/// Reads the parts that <see cref="SnapshotFormat"/> has made, in their order. It keeps none of their bytes, so a
/// recovery needs little more memory than the market does.
/// </summary>
internal sealed class SnapshotReader
{
    private readonly List<WaitingJob> _waiting = [];
    private readonly HashSet<string> _jobIdsWithNoSide = [];
    private readonly List<Ending> _endings = [];
    private readonly List<BarredPair> _barredPairs = [];
    private readonly List<PeopleBar> _peopleBars = [];
    private readonly List<AnswerRecord> _answers = [];
    private readonly List<ByteString> _models = [];
    private readonly List<ByteString> _roadsParts = [];
    private readonly List<ByteString> _roadsDraft = [];
    private SnapshotHeader? _header;
    private int _partsRead;
    private bool _hasChecksums;
    private bool _lacksEnd;

    /// <exception cref="UnreadableJournalException">The part is damaged, or of a newer version.</exception>
    public static Snapshot Decode(byte[] bytes, int index)
    {
        var name = $"part {index} of its snapshot";
        var part = EntryFormat.Decode(Snapshot.Parser, bytes, index, name);
        return part.Endings.Any(ending => ending.KindCase == EndingRecord.KindOneofCase.None)
            ? throw EntryFormat.UnknownKind(bytes, name, "a kind of ending")
            : part;
    }

    /// <exception cref="UnreadableJournalException">The part is damaged, or of a newer version.</exception>
    public void Add(byte[] bytes)
    {
        var part = Decode(bytes, _partsRead);
        if (_partsRead > 0 && EntryFormat.HasChecksum(bytes) != _hasChecksums)
        {
            throw UnreadableJournalException.Damaged("the parts of its snapshot do not belong together");
        }

        _partsRead++;
        _hasChecksums = EntryFormat.HasChecksum(bytes);
        _lacksEnd = _hasChecksums && !part.End;
        Add(part);
    }

    /// <summary>The first header counts.</summary>
    public void Add(Snapshot part)
    {
        _header ??= part.Header;
        var time = _header is { HasTime: true } ? _header.Time : MarketClock.NoTime;
        _waiting.AddRange(part.Waiting.Select(record => record.ToJob()));
        _jobIdsWithNoSide.UnionWith(
            part.Waiting.Where(job => job.Side == StoredSide.Unspecified).Select(job => job.JobId)
        );
        _endings.AddRange(part.Endings.Select(record => record.ToEnding().CompactAt(time)));
        _barredPairs.AddRange(part.BarredPairs.Select(record => record.ToPair()));
        _peopleBars.AddRange(part.PeopleBars.Select(record => record.ToBar()));
        _answers.AddRange(part.Answers);
        _models.AddRange(part.Models);
        _roadsParts.AddRange(part.RoadsParts);
        _roadsDraft.AddRange(part.RoadsDraft);
    }

    /// <exception cref="UnreadableJournalException">The parts are not those of a snapshot.</exception>
    public LedgerSnapshot Finish()
    {
        if (_lacksEnd)
        {
            throw UnreadableJournalException.Damaged("the end of its snapshot is missing");
        }

        var header = _header ?? throw UnreadableJournalException.Damaged("its snapshot has no header");
        var jobs = new MarketSnapshot(ToTotals(header), _waiting, _endings, _barredPairs, _peopleBars)
        {
            Scoreboard = header.Scoreboard.ToScoreboard(),
        };
        return new LedgerSnapshot(jobs, _answers, header.Offsets, _models, header.Published, header.ClockOffset)
        {
            Position = header.HasPosition ? header.Position : null,
            JobIdsWithNoSide = _jobIdsWithNoSide,
            Sources = header.Sources,
            ModelFailure = header.ModelFailure,
            IsClockPaused = header.ClockPaused,
            SettingsJson = header.Settings,
            Roads = new StoredRoads(header.Roads, [.. _roadsParts], [.. _roadsDraft]),
            TrialChanges = header.TrialChanges,
        };
    }

    private static MarketTotals ToTotals(SnapshotHeader header) =>
        new(
            header.Arrivals,
            header.Matches,
            header.Abandonments,
            header.LastSequence,
            header.HasTime ? header.Time : null,
            header.Declines,
            header.Expiries
        );
}
