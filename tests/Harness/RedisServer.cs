using System.Net;
using System.Net.Sockets;

namespace MatchEngine.Harness;

/// <summary>A real redis-server on loopback, with an append-only file in a folder of its own.</summary>
internal sealed class RedisServer : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly string[] _options;
    private RunningProgram? _process;

    private RedisServer(string[] options) => _options = options;

    public int Port { get; } = FreePort();

    public string Address => $"127.0.0.1:{Port}";

    public static async Task<RedisServer> StartAsync(params string[] options)
    {
        var server = new RedisServer(options);
        await server.ResumeAsync();
        return server;
    }

    /// <summary>A port that nothing listens on, from below the range that the system gives to outgoing connections.</summary>
    public static int FreePort()
    {
        while (true)
        {
            try
            {
                using var listener = new TcpListener(IPAddress.Loopback, Random.Shared.Next(20_000, 32_000));
                listener.Start();
                return ((IPEndPoint)listener.LocalEndpoint).Port;
            }
            catch (SocketException)
            {
                // Taken. Try another.
            }
        }
    }

    public async Task ResumeAsync()
    {
        _process?.Dispose();
        var process = _process = new RunningProgram(
            "redis-server", ["--port", $"{Port}", "--bind", "127.0.0.1", "--dir", _folder.Root, "--save", "", "--appendonly", "yes", .. _options]);
        await Wait.UntilAsync(() => process.HasExited || process.Output.Contains("Ready to accept", StringComparison.Ordinal));
        Assert.False(process.HasExited, process.Output);
    }

    public Task StopAsync() => _process!.StopAsync(RunningProgram.Terminate);

    public async Task<string> CliAsync(params string[] command) => (await RunningProgram.RunAsync("redis-cli", ["-p", $"{Port}", .. command])).Succeeded().Trim();

    public void Dispose()
    {
        _process?.Dispose();
        _folder.Dispose();
    }
}
