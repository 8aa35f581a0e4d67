using System.Buffers;
using System.Buffers.Binary;
using MatchEngine.Server.Protocol;

namespace MatchEngine.Server.Ingress.Grpc;

/// <summary>
/// Limits the bytes of the requests that a replica has begun to read and has not answered. Past the limit a request is
/// refused and not kept waiting, since its unread bytes would hold up the other calls of its connection. Thread-safe.
/// </summary>
internal sealed class BytesInFlight(long limitBytes)
{
    /// <summary>A gRPC frame starts with a byte that says whether it is compressed, and then its length.</summary>
    private const int HeaderBytes = 5;

    private const int MostCompression = 1032;

    /// <summary>Such a request always passes, so no flood can keep out a change of mode.</summary>
    private const int SmallBytes = 1024;

    private const int Mebibyte = 1024 * 1024;

    private long _bytes;

    /// <summary>A parsed request takes up to twelve times its size. The least limit lets one stream pass.</summary>
    public static BytesInFlight ForHeap() =>
        new(Math.Clamp(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 40, 24 * Mebibyte, 128 * Mebibyte));

    /// <summary>The most that the frame at the start of these bytes can hold.</summary>
    public static long SizeOfFrame(ReadOnlySequence<byte> start)
    {
        if (start.Length < HeaderBytes)
        {
            return start.IsEmpty ? 0 : RequestLimits.MaxBytes;
        }

        Span<byte> header = stackalloc byte[HeaderBytes];
        start.Slice(0, HeaderBytes).CopyTo(header);
        return (long)BinaryPrimitives.ReadUInt32BigEndian(header[1..]) * (header[0] == 0 ? 1 : MostCompression);
    }

    public Claim NewClaim() => new(this);

    /// <summary>A request leaves a quarter of its size free, so large ones cannot shut out smaller ones.</summary>
    private void Take(long bytes)
    {
        if (bytes > 0 && Interlocked.Add(ref _bytes, bytes) + (bytes / 4) > limitBytes)
        {
            Give(bytes);
            throw RefusalException.TooManyBytesInFlight(limitBytes / Mebibyte);
        }
    }

    private void Give(long bytes) => Interlocked.Add(ref _bytes, -bytes);

    /// <summary>The requests of one call, oldest first.</summary>
    internal sealed class Claim(BytesInFlight all) : IDisposable
    {
        private readonly Queue<long> _requests = [];

        /// <exception cref="RefusalException">The replica has no room for it now.</exception>
        public void Add(long requestBytes)
        {
            var bytes = requestBytes <= SmallBytes ? 0 : Math.Min(requestBytes, RequestLimits.MaxBytes);
            all.Take(bytes);
            lock (_requests)
            {
                _requests.Enqueue(bytes);
            }
        }

        public void ReleaseOldest(int count)
        {
            var bytes = 0L;
            lock (_requests)
            {
                for (var index = 0; index < count && _requests.TryDequeue(out var ofRequest); index++)
                {
                    bytes += ofRequest;
                }
            }

            all.Give(bytes);
        }

        public void Dispose() => ReleaseOldest(int.MaxValue);
    }
}
