using System.Buffers.Binary;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using MatchEngine.Harness;

namespace MatchEngine.FaultTests.Processes;

/// <summary>TLS and SASL PLAIN in front of the mock cluster, which has neither.</summary>
internal sealed class SecuredBroker : IDisposable
{
    private const short ApiVersions = 18;
    private const byte SaslHandshake = 17;

    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly X509Certificate2 _certificate;
    private readonly IPEndPoint _broker;
    private readonly byte[] _login;

    public SecuredBroker(MockCluster mock, Certificates tls, string user, string password)
    {
        (_certificate, _broker, _login) = (X509Certificate2.CreateFromPemFile(tls.Certificate, tls.Key), IPEndPoint.Parse(mock.Bootstrap), Encoding.UTF8.GetBytes($"\0{user}\0{password}"));
        _listener.Start();
        mock.Advertise(((IPEndPoint)_listener.LocalEndpoint).Port);
        _ = AcceptAsync();
    }

    public string Bootstrap => $"{_listener.LocalEndpoint}";

    public void Dispose() => _listener.Dispose();

    private static async Task<byte[]> ReadAsync(Stream stream)
    {
        var frame = new byte[sizeof(int)];
        await stream.ReadExactlyAsync(frame);
        frame = new byte[BinaryPrimitives.ReadInt32BigEndian(frame)];
        await stream.ReadExactlyAsync(frame);
        return frame;
    }

    private static async Task WriteAsync(Stream stream, byte[] frame) => await stream.WriteAsync((byte[])[.. BitConverter.GetBytes(IPAddress.HostToNetworkOrder(frame.Length)), .. frame]);

    /// <summary>Adds version 0 of the handshake to a broker's list. From version 3 of that answer, its count is one byte and an entry ends with its tags.</summary>
    private static byte[] OfferSasl(byte[] answer, short version) => answer switch
    {
        [_, _, _, _, 0, 0, var count, ..] when version >= 3 => [.. answer[..6], (byte)(count + 1), 0, SaslHandshake, 0, 0, 0, 0, 0, .. answer[7..]],
        [_, _, _, _, 0, 0, _, _, _, var count, ..] => [.. answer[..9], (byte)(count + 1), 0, SaslHandshake, 0, 0, 0, 0, .. answer[10..]],
        _ => answer,
    };

    private async Task AcceptAsync()
    {
        while (true)
        {
            _ = ServeAsync(await _listener.AcceptTcpClientAsync());
        }
    }

    private async Task ServeAsync(TcpClient connection)
    {
        using TcpClient accepted = connection, broker = new();
        await using var client = new SslStream(accepted.GetStream());
        await client.AuthenticateAsServerAsync(_certificate);
        await broker.ConnectAsync(_broker);
        var request = await ReadAsync(client);
        for (; BinaryPrimitives.ReadInt16BigEndian(request) == ApiVersions; request = await ReadAsync(client))
        {
            await WriteAsync(broker.GetStream(), request);
            await WriteAsync(client, OfferSasl(await ReadAsync(broker.GetStream()), BinaryPrimitives.ReadInt16BigEndian(request.AsSpan(2))));
        }

        await WriteAsync(client, [.. request[4..8], 0, 0, 0, 0, 0, 1, 0, 5, .. "PLAIN"u8]);
        if (request is [0, SaslHandshake, ..] && (await ReadAsync(client)).SequenceEqual(_login))
        {
            await WriteAsync(client, []);
            await Task.WhenAny(client.CopyToAsync(broker.GetStream()), broker.GetStream().CopyToAsync(client));
        }
    }
}
