using MatchEngine.Server.Markets;

namespace MatchEngine.Fixtures;

internal static class Drafts
{
    /// <summary>A whole snapshot, encoded so many bytes at a time.</summary>
    public static List<byte[]> ToParts(this Ledger ledger, int stepBytes = 4096)
    {
        using var draft = ledger.Capture("id", position: 0);
        var parts = new List<byte[]>();
        while (!draft.IsStored)
        {
            draft.Encode(stepBytes);
            if (draft.NextPart is { } part)
            {
                parts.Add(part.Bytes);
                draft.NoteStored(part);
            }
        }

        return parts;
    }
}
