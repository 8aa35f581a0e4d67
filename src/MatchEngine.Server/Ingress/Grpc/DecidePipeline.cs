using System.IO.Pipelines;
using System.Threading.Channels;
using Grpc.Core;
using MatchEngine.Server.Protocol;
using MatchEngine.Server.Routing;
using MatchEngine.V1;

namespace MatchEngine.Server.Ingress.Grpc;

/// <summary>
/// One <c>DecideStream</c> call. It reads requests ahead, and sends all that it has read for a market to the market's
/// owner as one call. A batch starts only after the last one has been answered, which keeps the order even while the
/// owner changes.
/// </summary>
/// <param name="admit">Throws a refusal for a request that the caller may not make.</param>
/// <param name="body">The bytes that the requests are read from.</param>
internal sealed class DecidePipeline(
    Router router,
    string traceParent,
    Func<DecideRequest, ValueTask> admit,
    PipeReader body,
    BytesInFlight.Claim claim
)
{
    private const int MaxPendingRequests = 2048;
    private const int MaxPendingBytes = 2 * 1024 * 1024;

    /// <summary>
    /// An event counts as this much at least, which limits a batch to about 2,000. The garbage collector would have to
    /// copy a larger one, as it is still in use when the young generation fills.
    /// </summary>
    private const int MinEventBytes = 1024;

    private static readonly WriteOptions Buffered = new(WriteFlags.BufferHint);

    private readonly Channel<PendingRequest> _pending = Channel.CreateBounded<PendingRequest>(
        new BoundedChannelOptions(MaxPendingRequests) { SingleReader = true, SingleWriter = true }
    );

    /// <param name="stopping">Ends the reading. What was read before is still answered.</param>
    public async Task RunAsync(
        IAsyncStreamReader<DecideRequest> requests,
        IServerStreamWriter<DecideResponse> responses,
        CancellationToken stopping
    )
    {
        using var stopReading = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        var reading = ReadAsync(requests, stopReading.Token);
        try
        {
            await AnswerAsync(responses);
        }
        finally
        {
            await stopReading.CancelAsync();
            _pending.Writer.TryComplete();
            await reading.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        // An error in reading is thrown only now, after the requests before it have been answered.
        await reading;
    }

    private static async Task WriteAsync(IServerStreamWriter<DecideResponse> stream, List<DecideResponse> responses)
    {
        foreach (var (index, response) in responses.Index())
        {
            // Flushing is most of the cost of a small response, so only the last one is flushed.
            stream.WriteOptions = index < responses.Count - 1 ? Buffered : WriteOptions.Default;
            await stream.WriteAsync(response, CancellationToken.None);
        }
    }

    private async Task ReadAsync(IAsyncStreamReader<DecideRequest> requests, CancellationToken stopReading)
    {
        try
        {
            var bytesAhead = 0L;

            while (await TryReadAsync(requests, stopReading))
            {
                stopReading.ThrowIfCancellationRequested();
                var request = requests.Current;
                await admit(request);
                bytesAhead += Math.Max(request.CalculateSize(), (long)MinEventBytes * request.Events.Count);
                if (bytesAhead < MaxPendingBytes)
                {
                    await _pending.Writer.WriteAsync(new PendingRequest(request, Taken: null), CancellationToken.None);
                    continue;
                }

                // A fast client is slowed down here, long before the writer's queue would refuse it.
                var taken = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
                await _pending.Writer.WriteAsync(new PendingRequest(request, taken), CancellationToken.None);
                await taken.Task.WaitAsync(stopReading);
                bytesAhead = 0;
            }
        }
        finally
        {
            _pending.Writer.TryComplete();
        }
    }

    private async ValueTask<bool> TryReadAsync(
        IAsyncStreamReader<DecideRequest> requests,
        CancellationToken stopReading
    )
    {
        var next = await body.ReadAsync(stopReading);
        var bytes = BytesInFlight.SizeOfFrame(next.Buffer);
        body.AdvanceTo(next.Buffer.Start);
        claim.Add(bytes);

        // Cancelling this read itself would reset the stream, and lose the responses that are still owed.
        return await requests.MoveNext(CancellationToken.None).WaitAsync(stopReading);
    }

    /// <summary>Answers requests until the reading has ended, or one is refused.</summary>
    private async Task AnswerAsync(IServerStreamWriter<DecideResponse> stream)
    {
        var answers = await DecideNextBatchAsync();
        while (answers.Refusal is null && answers.Responses.Count > 0)
        {
            // The next batch is decided while this one is written.
            var next = DecideNextBatchAsync();
            await WriteAsync(stream, answers.Responses);
            answers = await next;
        }

        if (answers.Refusal is not null)
        {
            await WriteAsync(stream, answers.Responses);
            throw RefusalException.From(answers.Refusal);
        }
    }

    /// <summary>Gives no response and no refusal once the reading has ended.</summary>
    private async Task<DecideAnswers> DecideNextBatchAsync()
    {
        await _pending.Reader.WaitToReadAsync();
        var answers = await TakeBatch().DecideAsync(router);
        claim.ReleaseOldest(answers.Responses.Count);

        // A reply arrives on the market's writer, which must not be kept busy writing responses.
        await Task.Yield();
        return answers;
    }

    private DecideBatch TakeBatch()
    {
        var batch = new DecideBatch(traceParent);
        while (_pending.Reader.TryRead(out var pending))
        {
            batch.Add(pending.Request);
            if (pending.Taken is not null)
            {
                pending.Taken.SetResult();
                break;
            }
        }

        return batch;
    }

    /// <param name="Taken">Set on the request that fills a batch. The reading waits until it has been taken.</param>
    private readonly record struct PendingRequest(DecideRequest Request, TaskCompletionSource? Taken);
}
