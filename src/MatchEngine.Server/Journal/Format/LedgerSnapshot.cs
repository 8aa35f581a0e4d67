using Google.Protobuf;
using MatchEngine.Core.State;

namespace MatchEngine.Server.Journal.Format;

/// <summary>
/// All that a market stores, at one moment. Nothing in it is changed later, so any thread may read it.
/// </summary>
/// <param name="Answers">Oldest first.</param>
/// <param name="Models">The published models, oldest first, each a <see cref="PackedModel"/>.</param>
internal sealed record LedgerSnapshot(
    MarketSnapshot Jobs,
    IReadOnlyList<AnswerRecord> Answers,
    IReadOnlyList<OffsetRecord> Offsets,
    IReadOnlyList<ByteString> Models,
    long PublishedSequence,
    long ClockOffsetMicroseconds
)
{
    /// <summary>The position of the journal that it stands for. Formats 1 and 2 did not store it.</summary>
    public long? Position { get; init; }

    /// <summary>The one that advanced last comes last.</summary>
    public IReadOnlyList<SourceRecord> Sources { get; init; } = [];

    /// <summary>Waiting jobs from format 1, whose side is still a guess.</summary>
    public IReadOnlySet<string> JobIdsWithNoSide { get; init; } = new HashSet<string>();

    public bool IsClockPaused { get; init; }

    public ModelFailureRecord? ModelFailure { get; init; }

    public string? SettingsJson { get; init; }

    public StoredRoads Roads { get; init; } = StoredRoads.None;

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<TrialChangeRecord> TrialChanges { get; init; } = [];
}
