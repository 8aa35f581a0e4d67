using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Text;

namespace MatchEngine.Server.Journal;

/// <summary>A growing buffer that takes numbers as protobuf spells them. It allocates nothing once warm.</summary>
internal sealed class ByteWriter
{
    private const int LongestNumberBytes = 10;
    private const int KeptBytes = 1024 * 1024;

    private byte[] _bytes = [];

    public int Length { get; private set; }

    public void AddByte(int value) => Extend(1)[0] = (byte)value;

    /// <summary>Seven bits to a byte, the lowest first.</summary>
    public void AddNumber(long value)
    {
        var room = Room(LongestNumberBytes);
        var (bits, count) = ((ulong)value, 0);
        for (; bits >= 0x80; bits >>= 7)
        {
            room[count++] = (byte)(bits | 0x80);
        }

        room[count] = (byte)bits;
        Length += count + 1;
    }

    /// <summary>A number that may be a little below zero. Its lowest bit is the sign.</summary>
    public void AddSigned(long value) => AddNumber((value << 1) ^ (value >> 63));

    public void AddDouble(double value) => BinaryPrimitives.WriteDoubleLittleEndian(Extend(sizeof(double)), value);

    /// <summary>The size of its UTF-8 plus <paramref name="sizeOffset"/>, and then those bytes.</summary>
    public void AddText(string text, int sizeOffset)
    {
        var start = Length;
        AddNumber(text.Length + sizeOffset);
        if (Ascii.FromUtf16(text, Extend(text.Length), out _) != System.Buffers.OperationStatus.Done)
        {
            (Length, var size) = (start, Encoding.UTF8.GetByteCount(text));
            AddNumber(size + sizeOffset);
            Encoding.UTF8.GetBytes(text, Extend(size));
        }
    }

    /// <summary>Starts bytes that follow their own size.</summary>
    /// <returns>What <see cref="EndSized"/> takes.</returns>
    public int StartSized()
    {
        AddByte(0);
        return Length;
    }

    public void EndSized(int start)
    {
        var size = Length - start;
        if (size < 0x80)
        {
            _bytes[start - 1] = (byte)size;
            return;
        }

        // The size needs more than the byte that was kept for it, so it is spelt at the end and moved to the front.
        AddNumber(size);
        Span<byte> spelt = stackalloc byte[Length - start - size];
        _bytes.AsSpan(start + size, spelt.Length).CopyTo(spelt);
        _bytes.AsSpan(start, size).CopyTo(_bytes.AsSpan(start - 1 + spelt.Length));
        spelt.CopyTo(_bytes.AsSpan(start - 1));
        Length--;
    }

    /// <summary>Adds bytes for the caller to fill in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<byte> Extend(int count)
    {
        var room = Room(count);
        Length += count;
        return room;
    }

    /// <summary>Empties the buffer.</summary>
    /// <returns>What it held, which is valid until more is added.</returns>
    public ReadOnlyMemory<byte> Take()
    {
        var bytes = _bytes.AsMemory(0, Length);
        (_bytes, Length) = (_bytes.Length > KeptBytes ? [] : _bytes, 0);
        return bytes;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<byte> Room(int count)
    {
        if (count > _bytes.Length - Length)
        {
            Array.Resize(ref _bytes, Math.Max(2 * _bytes.Length, Length + count));
        }

        return _bytes.AsSpan(Length, count);
    }
}
