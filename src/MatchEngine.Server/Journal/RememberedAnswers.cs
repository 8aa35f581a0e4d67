using MatchEngine.Server.Journal.Format;

namespace MatchEngine.Server.Journal;

/// <summary>The responses to the latest requests that had an id, up to a total size. Not thread-safe.</summary>
internal sealed class RememberedAnswers(long maxBytes)
{
    // Each answer counts for this much more than its text, so that empty answers are limited too.
    private const int OverheadBytes = 40;

    /// <summary>What the objects of an answer take beyond that.</summary>
    private const int ObjectBytes = 220;

    private readonly Queue<AnswerRecord> _inOrder = [];
    private readonly Dictionary<string, AnswerRecord> _byRequestId = [];
    private long _bytes;

    public long MemoryBytes => _bytes + ((long)ObjectBytes * _inOrder.Count);

    public AnswerRecord? Find(string requestId) => _byRequestId.GetValueOrDefault(requestId);

    /// <summary>Oldest first.</summary>
    public AnswerRecord[] Copy() => [.. _inOrder];

    public void Add(AnswerRecord answer)
    {
        _inOrder.Enqueue(answer);
        _byRequestId[answer.RequestId] = answer;
        _bytes += SizeOf(answer);
        while (_bytes > maxBytes && _inOrder.Count > 1)
        {
            ForgetOldest();
        }
    }

    public void ForgetBeyond(long memoryBytes)
    {
        while (MemoryBytes > memoryBytes && _inOrder.Count > 0)
        {
            ForgetOldest();
        }
    }

    private static long SizeOf(AnswerRecord answer) =>
        OverheadBytes
        + (sizeof(char) * answer.RequestId.Length)
        + answer.Response.Length
        + (sizeof(int) * answer.OutcomeIndexes.Count);

    private void ForgetOldest()
    {
        var oldest = _inOrder.Dequeue();
        _bytes -= SizeOf(oldest);

        // After a restart with a wider window, an id that was used twice is in the queue twice.
        if (ReferenceEquals(_byRequestId[oldest.RequestId], oldest))
        {
            _byRequestId.Remove(oldest.RequestId);
        }
    }
}
