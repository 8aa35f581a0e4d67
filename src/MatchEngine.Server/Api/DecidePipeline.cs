using System.Threading.Channels;
using Grpc.Core;
using MatchEngine.V1;

namespace MatchEngine.Server.Api;

/// <summary>One <c>DecideStream</c> call. It reads ahead of its responses, so that many requests share one commit.</summary>
internal static class DecidePipeline
{
    private const int MaxPendingRequests = 1024;
    private const int MaxPendingEvents = 20_000;

    /// <param name="stopping">Ends the reading. What was read before is still answered.</param>
    public static async Task RunAsync(
        IAsyncStreamReader<DecideRequest> requests, IServerStreamWriter<DecideResponse> responses, Func<DecideRequest, Task<DecideResponse>> submit, CancellationToken stopping)
    {
        var pending = Channel.CreateBounded<Task<DecideResponse>>(new BoundedChannelOptions(MaxPendingRequests) { SingleReader = true, SingleWriter = true });
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        var reading = ReadAsync(requests, submit, pending.Writer, ended.Token);
        try
        {
            await foreach (var response in pending.Reader.ReadAllAsync(CancellationToken.None))
            {
                var answer = await response;

                // Flushing is most of the cost of a small response, so it waits while the next one is ready too.
                responses.WriteOptions = pending.Reader.TryPeek(out var next) && next.IsCompletedSuccessfully ? new WriteOptions(WriteFlags.BufferHint) : WriteOptions.Default;
                await responses.WriteAsync(answer, CancellationToken.None);
            }
        }
        finally
        {
            await ended.CancelAsync();
            pending.Writer.TryComplete();
            await reading.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await reading;
    }

    private static async Task ReadAsync(
        IAsyncStreamReader<DecideRequest> requests, Func<DecideRequest, Task<DecideResponse>> submit, ChannelWriter<Task<DecideResponse>> pending, CancellationToken ended)
    {
        try
        {
            var eventsAhead = 0;

            // To cancel the read itself would reset the stream, and lose the responses that are still owed.
            while (await requests.MoveNext(CancellationToken.None).WaitAsync(ended))
            {
                ended.ThrowIfCancellationRequested();
                var response = submit(requests.Current);
                await pending.WriteAsync(response, CancellationToken.None);

                // A fast client is slowed down here, long before the writer's queue would refuse it.
                eventsAhead += requests.Current.Events.Count;
                if (eventsAhead >= MaxPendingEvents)
                {
                    await response;
                    eventsAhead = 0;
                }
            }
        }
        finally
        {
            pending.TryComplete();
        }
    }
}
