using MatchEngine.Core.Markets;
using MatchEngine.Formats.Tables;
using MatchEngine.Training.Data.Periods;

namespace MatchEngine.Training.Data.Trips;

/// <summary>What <c>trips</c> is asked to read and to write. A file that is not wanted has no path.</summary>
internal sealed record TripsArguments(string Path, ReadOptions Options, Period Window)
{
    public string? MarketPath { get; init; }

    public string MarketName { get; init; } = "";

    public string? TripsPath { get; init; }

    public string? ShiftsPath { get; init; }

    public string? EventsPath { get; init; }

    /// <summary>Null goes by what an event log says.</summary>
    public Service? Service { get; init; }

    public long? PatienceSeed { get; init; }
}
