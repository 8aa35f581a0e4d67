using Grpc.Core;
using MatchEngine.Client;
using MatchEngine.Server.Hosting;
using MatchEngine.Terminal;
using Microsoft.Extensions.Logging.Abstractions;

namespace MatchEngine.Server.Commands.Demo;

/// <summary>A real engine on free ports, whose journal is deleted when the work is over.</summary>
internal static class DemoEngine
{
    /// <param name="fileToServe">It is given the journal's folder, and may write the file there.</param>
    public static async Task RunAsync(Func<string, ServedFile> fileToServe, Func<Engine, MatchEngineClient, Task> work)
    {
        var folder = Directory.CreateTempSubdirectory("matchengine-demo-");
        try
        {
            var file = fileToServe(folder.FullName);
            var settings = file.ToSettings() with { DataFolder = folder.FullName, GrpcPort = 0, HttpPort = 0 };
            await using var engine = await Engine.StartAsync(settings, NullLoggerFactory.Instance);
            using var client = new MatchEngineClient(engine.GrpcAddress);
            await work(engine, client);
        }
        catch (Exception error)
            when (error is OperationCanceledException or RpcException { StatusCode: StatusCode.Cancelled })
        {
            throw new CommandFailedException("The demo was interrupted.", error);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>Tells the user of the dashboard, and sends traffic until Ctrl+C.</summary>
    public static async Task WatchAsync(Engine engine, Func<CancellationToken, Task> sendTraffic)
    {
        Console.WriteLine($"\nThe traffic goes on, in real time, until Ctrl+C. Watch it at {engine.HttpAddress}");
        try
        {
            await sendTraffic(engine.StopRequested);
        }
        catch (Exception error)
            when (engine.StopRequested.IsCancellationRequested && error is OperationCanceledException or RpcException)
        {
            // Ctrl+C is the normal end of --watch.
        }
    }
}
