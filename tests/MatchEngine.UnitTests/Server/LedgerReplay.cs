using MatchEngine.Server.Journal;
using MatchEngine.Server.Journal.Format;

namespace MatchEngine.UnitTests.Server;

internal static class LedgerReplay
{
    /// <summary>Applies the records of a stored entry, under the market that the ledger has.</summary>
    public static void Replay(this Ledger ledger, byte[] entry)
    {
        foreach (var record in StoredFormats.ReadEntry(Frame.Seal(entry, place: 0)).Records)
        {
            ledger.Apply(record);
        }
    }
}
