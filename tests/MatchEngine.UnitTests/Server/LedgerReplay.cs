using MatchEngine.Server.Journal;

namespace MatchEngine.UnitTests.Server;

internal static class LedgerReplay
{
    /// <summary>Applies the records of a stored entry, under the market that the ledger has.</summary>
    public static void Replay(this Ledger ledger, byte[] entry)
    {
        foreach (var record in StoredFormats.ReadEntry(entry).Records)
        {
            ledger.Apply(record);
        }
    }
}
