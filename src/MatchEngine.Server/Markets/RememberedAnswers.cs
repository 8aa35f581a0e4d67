using MatchEngine.Server.Journal.Records;

namespace MatchEngine.Server.Markets;

/// <summary>The responses to the latest requests that had an id, up to a size in memory.</summary>
internal sealed class RememberedAnswers(long maxBytes)
{
    // What the objects and the two collections take for each answer, beside its text.
    private const int OverheadBytes = 160;

    private readonly Dictionary<string, AnswerRecord> _byRequestId = new(StringComparer.Ordinal);
    private readonly Queue<AnswerRecord> _oldestFirst = [];
    private long _bytes;

    public AnswerRecord? Find(string requestId) => _byRequestId.GetValueOrDefault(requestId);

    public void Add(AnswerRecord answer)
    {
        _byRequestId[answer.RequestId] = answer;
        _oldestFirst.Enqueue(answer);
        _bytes += SizeOf(answer);
        while (_bytes > maxBytes && _oldestFirst.Count > 1)
        {
            var oldest = _oldestFirst.Dequeue();
            _bytes -= SizeOf(oldest);

            // After a restart with a wider window, an id that was used twice stands in the queue twice.
            if (ReferenceEquals(Find(oldest.RequestId), oldest))
            {
                _byRequestId.Remove(oldest.RequestId);
            }
        }
    }

    public AnswerRecord[] Copy() => [.. _oldestFirst];

    private static long SizeOf(AnswerRecord answer) => OverheadBytes + (sizeof(char) * answer.RequestId.Length) + answer.Response.Length;
}
