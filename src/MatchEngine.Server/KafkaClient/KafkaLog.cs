using Confluent.Kafka;
using MatchEngine.Core.Input;
using Microsoft.Extensions.Logging;

namespace MatchEngine.Server.KafkaClient;

/// <summary>
/// What the engine logs about Kafka. While a broker is down, the client reports errors many times a second, so only one
/// in each interval is logged.
/// </summary>
internal sealed partial class KafkaLog(ILogger logger, TimeProvider time)
{
    private static readonly TimeSpan TroubleInterval = TimeSpan.FromSeconds(10);

    private long _quietOnTroubleUntil;
    private long _quietOnWaitsUntil;
    private long _quietOnGroupUntil;

    public void Trouble(string cause)
    {
        if (TryStartQuietInterval(ref _quietOnTroubleUntil))
        {
            LogTrouble(cause);
        }
    }

    public void EventsWait(string market, string cause)
    {
        if (TryStartQuietInterval(ref _quietOnWaitsUntil))
        {
            LogEventsWait(Identifier.Quote(market), cause);
        }
    }

    public void GroupNotFound(string group)
    {
        if (TryStartQuietInterval(ref _quietOnGroupUntil))
        {
            LogGroupNotFound(group);
        }
    }

    /// <summary>Passes on a line of librdkafka's own log.</summary>
    public void FromClient(LogMessage message, KafkaSettings settings)
    {
        // When retention has removed the next offset, the client reports that only here.
        if (message is { Facility: "OFFSET", Level: <= SyslogLevel.Warning })
        {
            LogOffsetGone(message.Message);
            return;
        }

        // It calls this setting of ours experimental, and a user can do nothing about that.
        if (
            message.Facility == "CONFWARN"
            && message.Message.Contains("enable.gapless.guarantee", StringComparison.Ordinal)
        )
        {
            return;
        }

        // The client writes debug lines only for a user who has asked for them.
        var level = message.Level switch
        {
            <= SyslogLevel.Error => LogLevel.Error,
            SyslogLevel.Warning => LogLevel.Warning,
            _ => LogLevel.Information,
        };
        var text = settings.HideSecrets(message.Message);
        LogFromClient(level, message.Name, message.Facility, text);
    }

    [LoggerMessage(LogLevel.Warning, "{Count} events went to the topic {Topic}. The first: {Reason}")]
    public partial void DeadLetters(int count, string topic, string reason);

    [LoggerMessage(
        LogLevel.Error,
        "Updates {First} to {Last} of the market {Market} are not in the journal any more, and cannot be published."
    )]
    public partial void UpdatesGone(string market, long first, long last);

    [LoggerMessage(
        LogLevel.Warning,
        "The market {Market} is out of service, so partition {Partition} goes on without its events. "
            + "They wait on Kafka, and are read from offset {Offset} once it is back."
    )]
    public partial void EventsSkipped(string market, int partition, long offset);

    private bool TryStartQuietInterval(ref long quietUntilTicks)
    {
        // Of several threads that get here at once, only the one that moves the time logs.
        var now = time.GetUtcNow().UtcTicks;
        var seen = Volatile.Read(ref quietUntilTicks);
        return now >= seen
            && Interlocked.CompareExchange(ref quietUntilTicks, now + TroubleInterval.Ticks, seen) == seen;
    }

    [LoggerMessage(
        LogLevel.Warning,
        "Kafka answers GROUP_ID_NOT_FOUND for the group {Group}, as it does for group.protocol=consumer while members "
            + "of the classic protocol are in that group. This replica reads no events, and keeps trying to join "
            + "until those have gone. Calls go on."
    )]
    private partial void LogGroupNotFound(string group);

    [LoggerMessage("librdkafka {Client} {Facility}: {Text}")]
    private partial void LogFromClient(LogLevel level, string client, string facility, string text);

    [LoggerMessage(
        LogLevel.Warning,
        "Events of the market {Market} wait on Kafka, and so does their partition. {Cause}"
    )]
    private partial void LogEventsWait(string market, string cause);

    [LoggerMessage(
        LogLevel.Warning,
        "Kafka is in trouble, and the engine keeps trying. Calls go on, and updates wait in the journal. {Cause}"
    )]
    private partial void LogTrouble(string cause);

    [LoggerMessage(
        LogLevel.Error,
        "Kafka does not hold the offset that was to be read next, so events may have been lost. {Detail}"
    )]
    private partial void LogOffsetGone(string detail);
}
