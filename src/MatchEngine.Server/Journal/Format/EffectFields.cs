namespace MatchEngine.Server.Journal;

/// <summary>The fields that a packed effect may leave out, in the order in which they follow. Journals hold these numbers, so they never change.</summary>
[Flags]
internal enum EffectFields
{
    None = 0,

    /// <summary>Signed, from the effect's time.</summary>
    Until = 1,

    /// <summary>A name.</summary>
    Class = 2,
    Number = 4,
    Wait = 8,

    /// <summary>An id.</summary>
    Participant = 16,

    /// <summary>The other job's id, its number, and a byte that says who waits again: 1 for the job, plus 2 for the other.</summary>
    Other = 32,

    /// <summary>The name of a run, and a sequence.</summary>
    MatchId = 64,

    /// <summary>The names of a match's model and run, where they are not those of the entry's last match.</summary>
    Author = 128,
}
