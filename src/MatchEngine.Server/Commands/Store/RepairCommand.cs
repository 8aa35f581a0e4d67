using System.CommandLine;
using MatchEngine.Core.Input;
using MatchEngine.Formats.Text;
using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;
using MatchEngine.Server.Journal.Repair;
using MatchEngine.Server.Journal.Sqlite;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Server.Platform;
using Microsoft.Extensions.Logging.Abstractions;

namespace MatchEngine.Server.Commands.Store;

internal static class RepairCommand
{
    private const int MostListed = 10;

    public static Command Create() =>
        StoreCommand.Create(
            "repair",
            "Repair a market's damaged journal, keep a copy, and say what is lost. The engine may be running.",
            RunAsync
        );

    private static async Task RunAsync(StoreCommand command)
    {
        var process = ProcessContext.Real(NullLogger.Instance);
        var repair = new JournalRepair(command.Journal, command.Market, IsRunningAsync, command.KeepCopyAsync, process);
        var (ledger, damage, salvage) = await repair.RunAsync();
        var name = Identifier.Quote(command.Market);
        if (damage is null)
        {
            Console.WriteLine($"The journal of the market {name} is sound, and nothing was changed.");
            PrintDamagedFiles(ledger);
            return;
        }

        Console.WriteLine($"Found for the market {name} that {damage}.");
        if (Directory.Exists(command.CopyFolder))
        {
            Console.WriteLine($"A copy of it as it was is in {command.CopyFolder}.");
        }

        if (salvage is null)
        {
            Console.WriteLine("A running replica has made it sound again. No job and no match is lost.");
        }
        else
        {
            PrintLosses(salvage, command.CopyFolder);
        }

        PrintDamagedFiles(ledger);
        var jobs = ledger.Jobs;
        Console.WriteLine(
            $"Repaired. Waiting jobs: {jobs.WaitingCount:N0}. Live matches: {jobs.LiveMatchCount:N0}. "
                + $"Mode: {$"{jobs.Mode}".ToLowerInvariant()}. Running replicas take it up by themselves."
        );

        async Task<bool> IsRunningAsync(Owner owner) =>
            (await command.Store.FindReplicasAsync()).Any(replica =>
                (replica.Id == owner.ReplicaId || (owner.ReplicaId.Length == 0 && command.Store.Roster is not null))
                && replica.MayOwn.Contains(command.Market)
            );
    }

    private static void PrintLosses(Salvage salvage, string copyFolder)
    {
        if (salvage.LostParts > 0)
        {
            Console.WriteLine(
                $"Lost: {salvage.LostParts:N0} of the snapshot's parts. The entries that are kept make up for some "
                    + "of that. Older jobs and matches may be forgotten, and so may a published model or roads."
            );
        }

        if (salvage.HasLostHeader)
        {
            Console.WriteLine(
                "Lost: the snapshot's header. Check the mode, the published settings and roads, and any trial. "
                    + "Totals and scores start from the entries that are kept."
            );
        }

        foreach (var hole in salvage.Holes.Take(MostListed))
        {
            Console.WriteLine(Describe(hole));
        }

        if (salvage.Holes.Count > MostListed)
        {
            Console.WriteLine($"Lost: {salvage.Holes.Count - MostListed:N0} more such stretches.");
        }

        if (salvage is { Holes.Count: 0, LostParts: 0, SkippedRecords: 0 })
        {
            Console.WriteLine("No job and no match is lost, as the rest of the journal held them all.");
        }

        PrintDoubts(salvage, copyFolder);
        var since = salvage.ReplayedFrom is { } time ? $"since {UnixTime.Format(time)}" : "so far";
        Console.WriteLine(
            $"Outside a trial, the market's net value {since} leaves out the costs of waiting and of losses."
        );
        Console.WriteLine($"The next update has the sequence {salvage.Result.Jobs.Totals.LastSequence + 1}.");
    }

    private static string Describe(Hole hole)
    {
        var from = hole.TimeBefore is { } before ? UnixTime.Format(before) : "the start";
        var to = hole.TimeAfter is { } after ? UnixTime.Format(after) : "the end";
        var range = $"{hole.SequenceBefore + 1} to {hole.LastSequence}";
        var updates = hole switch
        {
            { TimeAfter: null } => $"They may have held updates, so the sequences {range} are skipped.",
            _ when hole.LastSequence > hole.SequenceBefore => $"They held the updates {range}.",
            _ => "They held no match and no other update.",
        };
        return $"Lost: the entries from position {hole.Start} to {hole.End}, between {from} and {to}. "
            + $"The events in them are forgotten. {updates}";
    }

    private static void PrintDoubts(Salvage salvage, string copyFolder)
    {
        if (salvage.JobsInDoubt is { Count: > 0 } jobIds)
        {
            var path = Path.Combine(copyFolder, "jobs-in-doubt.txt");
            using (var file = new StreamWriter(DataFolder.OpenPrivate(path)))
            {
                file.WriteLine(string.Join(Environment.NewLine, jobIds));
            }

            var first = string.Join(", ", jobIds.Take(MostListed).Select(Identifier.Quote));
            Console.WriteLine(
                $"Waiting jobs that may have been matched or cancelled in what is lost: {jobIds.Count:N0}. "
                    + $"Cancel those that your backend knows to be over. The list starts with {first}, "
                    + $"and is in {path}."
            );
        }

        if (salvage.ClosedMatches > 0)
        {
            Console.WriteLine(
                $"Later matches that stand, but cannot be declined for want of an arrival: {salvage.ClosedMatches:N0}."
            );
        }

        if (salvage.SkippedRecords > 0)
        {
            Console.WriteLine($"Lost: later changes that make no sense without the rest: {salvage.SkippedRecords:N0}.");
        }
    }

    private static void PrintDamagedFiles(Ledger ledger)
    {
        if (ledger.Models.Latest is { } model && StoredFormats.UnlessDamaged(() => PackedModel.Unpack(model)) is null)
        {
            Console.WriteLine("Its published model is damaged, so an earlier one stands in. Publish it again.");
        }

        if (ledger.Roads is { IsPublished: true, Id.Length: > 0 } && ledger.Roads.ReadFile() is null)
        {
            Console.WriteLine("Its published roads are damaged, so it runs without them. Publish them again.");
        }
    }
}
