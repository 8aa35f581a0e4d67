using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Repair;
using MatchEngine.Terminal;

namespace MatchEngine.Server.Commands.Store;

internal static class RetireCommand
{
    public static Command Create() =>
        StoreCommand.Create(
            "retire",
            "Remove a market that is no longer served from the store, and keep a copy.",
            RunAsync
        );

    private static async Task RunAsync(StoreCommand command)
    {
        // A replica would write the journal again from its memory, or start a new one from sequence 1.
        var name = Identifier.Quote(command.Market);
        var replicas = await command.Store.FindReplicasAsync();
        var serving = replicas.Count(replica => replica.Served.Contains(command.Market));
        if (serving > 0)
        {
            var who = serving == 1 ? "A running replica still serves" : $"{serving} running replicas still serve";
            throw new CommandFailedException(
                $"{who} the market {name}, so nothing was removed. Restart each without that market's file first."
            );
        }

        var head = await command.Journal.ReadOrMendHeadAsync();
        await command.KeepCopyAsync(await JournalContents.ReadAsync(command.Journal, head));
        await command.Store.DeleteAsync(command.Market);
        Console.WriteLine(
            $"The market {name} is retired. Calls to it get UNKNOWN_MARKET, and its Kafka events become dead letters."
        );
        Console.WriteLine($"A copy of its journal is in {command.CopyFolder}. It holds people's places.");
    }
}
