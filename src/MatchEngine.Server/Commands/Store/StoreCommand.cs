using System.CommandLine;
using System.Globalization;
using MatchEngine.Core.Input;
using MatchEngine.Server.Journal.Repair;
using MatchEngine.Server.Journal.Sqlite;
using MatchEngine.Server.Journal.Stores;
using MatchEngine.Terminal;

namespace MatchEngine.Server.Commands.Store;

/// <summary>
/// What <c>repair</c> and <c>retire</c> share: each changes one market in a store, and keeps a copy first.
/// </summary>
internal sealed class StoreCommand(IJournalStore store, string market, string copyFolder)
{
    private static readonly Option<string> MarketName = new("--market")
    {
        HelpName = "NAME",
        Description = "The market.",
        Required = true,
    };
    private static readonly Option<string> Copy = new("--copy")
    {
        HelpName = "DIR",
        Description = "A new folder for the copy of its journal. [default: journal-copy-TIME, here or in --data]",
    };

    public IJournalStore Store => store;

    public IJournal Journal { get; } = store.Open(market);

    public string Market => market;

    public string CopyFolder => copyFolder;

    public static Command Create(string name, string description, Func<StoreCommand, Task> run)
    {
        var command = new Command(name, description)
        {
            MarketName,
            StoreOptions.Data,
            StoreOptions.Redis,
            StoreOptions.RedisAuthority,
            Copy,
        };
        command.SetAction((parsed, _) => RunAsync(parsed, name, run));
        return command;
    }

    /// <summary>The copy is a SQLite store of its own, whatever the store is, and only its owner can read it.</summary>
    public async Task KeepCopyAsync(JournalContents contents)
    {
        try
        {
            await using var copy = await SqliteStore.OpenAsync(copyFolder);
            await copy.DeleteAsync(market);
            await contents.WriteToAsync(copy.Open(market));
        }
        catch (Exception error) when (error is CommandFailedException or StoreUnavailableException)
        {
            var cause = error.InnerException?.Message ?? error.Message;
            throw new CommandFailedException(
                $"Cannot keep a copy in {copyFolder}. {cause} Give another --copy.",
                error
            );
        }
    }

    private static async Task RunAsync(ParseResult parsed, string verb, Func<StoreCommand, Task> run)
    {
        var market = parsed.GetRequiredValue(MarketName);
        await using var store = await StoreOptions.OpenAsync(parsed, mayWrite: true);
        var command = new StoreCommand(store, market, ChooseCopyFolder(parsed, store));
        try
        {
            await command.RequireMarketAsync();
            await run(command);
        }
        catch (Exception error)
            when (error is StoreUnavailableException or UnreadableJournalException or JournalConflictException)
        {
            var cause = error is UnreadableJournalException ? $"{error.Message}." : $"{error.Message} Run this again.";
            throw new CommandFailedException($"Cannot {verb} the market {Identifier.Quote(market)}: {cause}", error);
        }
    }

    private static string ChooseCopyFolder(ParseResult parsed, IJournalStore store)
    {
        var time = DateTime.UtcNow.ToString("yyyyMMdd-HHmmss-fff", CultureInfo.InvariantCulture);
        var parent = store is SqliteStore ? StoreOptions.DataFolderOf(parsed) : "";
        var folder = parsed.GetValue(Copy) ?? Path.Combine(parent, $"journal-copy-{time}");
        if (folder.Length == 0 || File.Exists(SqliteStore.PathIn(folder)))
        {
            throw new BadInputException(
                $"--copy needs a new folder, or one with no journal, and {Identifier.Quote(folder)} is neither."
            );
        }

        return folder;
    }

    private async Task RequireMarketAsync()
    {
        try
        {
            if (await Journal.ReadHeadAsync() == JournalHead.Empty)
            {
                throw StoreOptions.NoSuchMarket(market);
            }
        }
        catch (UnreadableJournalException error) when (error.IsDamage)
        {
            // It is there.
        }
    }
}
