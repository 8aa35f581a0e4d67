using MatchEngine.Core.Markets;
using MatchEngine.Core.State;
using MatchEngine.Server.Journal.Format;
using UnknownSides = MatchEngine.Server.Journal.Format1.UnknownSides;

namespace MatchEngine.Server.Journal;

/// <summary>All of a market that survives a restart: what the journal's records add up to. Not thread-safe.</summary>
internal sealed class Ledger
{
    private readonly Dictionary<(string Topic, int Partition), OffsetRecord> _offsets = [];

    /// <param name="snapshot">The state to start from. Null starts empty.</param>
    public Ledger(Market market, JournalOptions options, LedgerSnapshot? snapshot = null)
    {
        Jobs = new MarketState(market, options.RememberedEndings, snapshot?.Jobs);
        UnknownSides = new UnknownSides(Jobs, snapshot?.JobIdsWithNoSide ?? Enumerable.Empty<string>());
        Answers = new RememberedAnswers(options.RememberedAnswerBytes);
        if (snapshot is not null)
        {
            Restore(snapshot);
        }
    }

    public MarketState Jobs { get; }

    public UnknownSides UnknownSides { get; }

    public RememberedAnswers Answers { get; }

    public PublishedModels Models { get; } = new();

    /// <summary>
    /// The market file that was published last, or empty for the replica's own. While this is null, the settings are
    /// those inside the model in use, as they always are in a class market, and always were in format 2.
    /// </summary>
    public string? SettingsJson { get; private set; }

    public StoredRoads Roads { get; private set; } = StoredRoads.None;

    public TrialChanges TrialChanges { get; } = new();

    public SourcePositions Sources { get; } = new();

    /// <summary>Kafka has acknowledged every update up to this one.</summary>
    public long PublishedSequence { get; private set; }

    /// <summary>
    /// How far the market's clock was ahead of the wall clock at the latest event. With it, the clock runs on through a
    /// restart.
    /// </summary>
    public long ClockOffsetMicroseconds { get; private set; }

    public bool IsClockPaused { get; private set; }

    public OffsetRecord? FindOffset(string topic, int partition) => _offsets.GetValueOrDefault((topic, partition));

    public void Apply(Record record)
    {
        UnknownSides.Read(record);
        switch (record.KindCase)
        {
            case Record.KindOneofCase.SideLearned:
                break;
            case Record.KindOneofCase.Answered:
                Answers.Add(record.Answered);
                break;
            case Record.KindOneofCase.WindowsCut:
                Jobs.ForgetFinishedBeyond(record.WindowsCut.FinishedBytes);
                Answers.ForgetBeyond(record.WindowsCut.AnswerBytes);
                break;
            case Record.KindOneofCase.Consumed:
                SetOffset(record.Consumed);
                break;
            case Record.KindOneofCase.Published:
                PublishedSequence = record.Published;
                break;
            case Record.KindOneofCase.ClockOffset:
                ClockOffsetMicroseconds = record.ClockOffset;
                break;
            case Record.KindOneofCase.ClockPaused:
                IsClockPaused = record.ClockPaused;
                break;
            case Record.KindOneofCase.ModelPublished:
                Models.Add(record.ModelPublished);
                break;
            case Record.KindOneofCase.ModelRolledBack:
                Models.RemoveLatest();
                break;
            case Record.KindOneofCase.ModelFailed:
                Models.Failure = record.ModelFailed;
                break;
            case Record.KindOneofCase.SourceAdvanced:
                Sources.Set(record.SourceAdvanced);
                break;
            case Record.KindOneofCase.SettingsPublished:
                SettingsJson = record.SettingsPublished;
                break;
            case Record.KindOneofCase.RoadsPart:
                Roads = Roads.After(record.RoadsPart);
                break;
            case Record.KindOneofCase.RoadsChanged:
                Roads = Roads.After(record.RoadsChanged);
                break;
            case Record.KindOneofCase.ChangedInTrial:
                TrialChanges.Add(record.ChangedInTrial);
                break;
            case Record.KindOneofCase.TrialStarted:
                TrialChanges.Clear();
                goto default;
            default:
                Jobs.Apply(record.ToEffect() ?? throw new ArgumentException($"{record.KindCase} is not applied."));
                break;
        }
    }

    public LedgerSnapshot TakeSnapshot() =>
        new(
            Jobs.TakeSnapshot(),
            Answers.Copy(),
            [.. _offsets.Values],
            [.. Models.Files],
            PublishedSequence,
            ClockOffsetMicroseconds
        )
        {
            JobIdsWithNoSide = UnknownSides.Copy(),
            Sources = Sources.Copy(),
            ModelFailure = Models.Failure,
            IsClockPaused = IsClockPaused,
            SettingsJson = SettingsJson,
            Roads = Roads,
            TrialChanges = [.. TrialChanges.Latest],
        };

    private void SetOffset(OffsetRecord offset) => _offsets[(offset.Topic, offset.Partition)] = offset;

    private void Restore(LedgerSnapshot snapshot)
    {
        PublishedSequence = snapshot.PublishedSequence;
        ClockOffsetMicroseconds = snapshot.ClockOffsetMicroseconds;
        IsClockPaused = snapshot.IsClockPaused;
        foreach (var answer in snapshot.Answers)
        {
            Answers.Add(answer);
        }

        foreach (var offset in snapshot.Offsets)
        {
            SetOffset(offset);
        }

        foreach (var model in snapshot.Models)
        {
            Models.Add(model);
        }

        Models.Failure = snapshot.ModelFailure;
        SettingsJson = snapshot.SettingsJson;
        Roads = snapshot.Roads;
        foreach (var change in snapshot.TrialChanges)
        {
            TrialChanges.Add(change);
        }

        foreach (var source in snapshot.Sources)
        {
            Sources.Set(source);
        }
    }
}
