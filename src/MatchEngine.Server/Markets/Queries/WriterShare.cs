using MatchEngine.Server.Markets.Deciding;
using MatchEngine.Server.Markets.Writer;
using MatchEngine.Server.Platform;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Markets.Queries;

/// <summary>
/// Runs one kind of read that searches or prices on a market's writer, in a tenth of its time at most. So no number of
/// them can keep a change of mode waiting. Thread-safe.
/// </summary>
internal sealed class WriterShare(MarketWriter writer, ProcessContext process)
{
    private const double Share = 0.1;

    private readonly PacedQueue<LiveMarket> _queue = new(
        Share,
        turn =>
            writer.CallAsync(live =>
            {
                turn(live);
                return true;
            }),
        process
    );

    public static RefusalException Overloaded(string reads)
    {
        var seconds = PacedQueue<LiveMarket>.LongestWait.TotalSeconds;
        return RefusalException.Overloaded(
            $"{PacedQueue<LiveMarket>.MaxWaiting} {reads} that wait, each for {seconds} s at most"
        );
    }

    /// <inheritdoc cref="PacedQueue{TSubject}.TryRunAsync"/>
    public Task<bool> TryRunAsync(Action<LiveMarket> read) => _queue.TryRunAsync(read);

    /// <exception cref="RefusalException">The read threw it, too many wait, or the writer cannot answer.</exception>
    public async Task<T> ReadAsync<T>(Func<LiveMarket, T> read)
    {
        T result = default!;
        var refusal = Overloaded("reads");
        await _queue.TryRunAsync(live =>
        {
            // A refusal that left the turn would fail the other reads too.
            try
            {
                result = read(live);
                refusal = null;
            }
            catch (RefusalException own)
            {
                refusal = own;
            }
        });

        // The next turn must not wait for all that the caller does with the result.
        await Task.Yield();
        return refusal is null ? result : throw refusal;
    }
}
